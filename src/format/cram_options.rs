//! The options for rebuilding whole records from a CRAM: where to find reference sequences, and
//! those of htslib's input options that change a decoded record. Counting flags needs none of them.

use crate::{name::Name, reference::Catalog};

#[derive(Debug, Default)]
pub(crate) struct CramOptions {
    /// The places in which reference sequences are looked for.
    pub(crate) catalog: Catalog,
    /// Whether to skip the MD5 checks of the reference, as htslib's `ignore_md5=1` does.
    pub(crate) trusts_reference: bool,
    /// Whether a record that stores no NM (edit distance) tag is left without that tag, as with
    /// htslib's `decode_md=0`. Otherwise NM is derived from the record's read features.
    pub(crate) leaves_edits_out: bool,
    /// The prefix of the names that are generated for reads that store no name. The default is the
    /// file's name.
    pub(crate) name_prefix: Option<Name>,
}
