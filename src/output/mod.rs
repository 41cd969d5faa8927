//! Names the files that a run writes, and makes each file appear complete or not at all.
//!
//! A path is first [claimed](Claims::claim), which fails if writing there would destroy something.
//! The content then goes to a [staged file](StagedFile), a temporary file in the same directory.
//! That can happen while the input is still being read. Once all the files of a result are written,
//! [`commit`] renames them into place. A staged file is removed if it is dropped before that, or if
//! a signal ends the process.

mod claims;
pub(crate) mod multiqc;
mod names;
mod overwrite;
mod staged;
mod temporary;

pub(crate) use claims::{ClaimedFiles, Claims, with_suffix};
pub(crate) use names::{FileName, FileNames, base_name};
pub(crate) use overwrite::check_content;
pub(crate) use staged::{Claim, StagedFile, WrittenFile, cannot_write, commit};
pub(crate) use temporary::{check_writable, parent, remove_temporary_files};
