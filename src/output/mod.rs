//! The files that a run writes: their names, and how they come to be there whole or not at all.
//!
//! A path is first [claimed](Claims::claim), which fails if writing there would destroy something.
//! The content then goes to a [staged file](StagedFile) beside that path, while the input is being
//! read if need be. Once all the files of a result are written, [`commit`] renames them into place.
//! A staged file that is dropped is removed, and so are all of them when a signal ends the process.

mod claims;
mod names;
mod overwrite;
mod staged;
mod temporary;

pub(crate) use claims::Claims;
pub(crate) use names::{FileName, FileNames};
pub(crate) use overwrite::check_content;
pub(crate) use staged::{Claim, StagedFile, WrittenFile, cannot_write, commit};
pub(crate) use temporary::{check_writable, parent, remove_temporary_files};
