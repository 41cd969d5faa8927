//! What only a CRAM's whole records need: where references are, and htslib's options that change a record.

use crate::{name::Name, reference::Catalog};

#[derive(Debug, Default)]
pub(crate) struct CramOptions {
    pub(crate) catalog: Catalog,
    /// htslib's `ignore_md5=1`.
    pub(crate) trusts_reference: bool,
    /// htslib's `decode_md=0`: a record that stores no NM has none.
    pub(crate) leaves_edits_out: bool,
    /// What the names of reads that store none start with, in place of the file's name.
    pub(crate) name_prefix: Option<Name>,
}
