//! `flagcount mosdepth`.

mod bed;
mod command;
mod files;
pub mod generated;
pub mod naive;

use std::{collections::BTreeMap, fs, io, path::Path};

use flate2::read::MultiGzDecoder;

use crate::support::command::Sandbox;

/// The text of each file, by what follows its prefix.
type Files = BTreeMap<String, String>;

/// Reads all the files in `folder` whose names start with `prefix` and a dot, but for the indexes.
fn files_in(folder: &Path, prefix: &str) -> Files {
    let read = |entry: io::Result<fs::DirEntry>| {
        let path = entry.unwrap().path();
        let suffix =
            path.file_name()?.to_str()?.strip_prefix(prefix)?.strip_prefix('.')?.to_owned();
        let text = match path.extension()?.to_str()? {
            "gz" => io::read_to_string(MultiGzDecoder::new(fs::File::open(&path).unwrap())),
            "txt" => fs::read_to_string(&path),
            _ => return None,
        };
        Some((suffix, text.unwrap()))
    };
    fs::read_dir(folder).unwrap().filter_map(read).collect()
}

/// A sandbox whose `in.sam` has the references a, of 30 bases, and b, of 10, and then `lines`. Each
/// has the first nine fields of a record and any tags, with spaces between.
fn holding(lines: &[&str]) -> Sandbox {
    let record = |line: &&str| {
        let mut fields = Vec::from_iter(line.split(' '));
        fields.splice(9..9, ["*", "*"]);
        fields.join("\t") + "\n"
    };
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.sam",
        "@SQ\tSN:a\tLN:30\n@SQ\tSN:b\tLN:10\n".to_owned()
            + &String::from_iter(lines.iter().map(record)),
    );
    sandbox
}

/// Returns the file `o.SUFFIX`, with spaces for tabs and a bar after each line.
fn compact(sandbox: &Sandbox, suffix: &str) -> String {
    files_in(&sandbox.path(""), "o")[suffix].replace('\t', " ").replace('\n', "|")
}
