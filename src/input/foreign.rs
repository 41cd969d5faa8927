//! Names what an input is, when it is nothing that flagcount reads.

use serde_json::Value;

use crate::{
    error::{Error, Result},
    name::Name,
};

const FAILED_DOWNLOAD: &str = "a download has probably failed";

/// The kind of index that starts so, once decompressed.
pub(crate) fn index_kind(start: &[u8]) -> Option<&'static str> {
    let first = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"\t-".contains(byte);
    match start.first_chunk() {
        Some(b"BAI\x01") => Some("a BAM index (.bai)"),
        Some(b"CSI\x01") => Some("an index (.csi)"),
        Some(b"TBI\x01") => Some("a tabix index (.tbi)"),
        _ => (first.iter().all(is_numeric) && first.split(|&byte| byte == b'\t').count() == 6)
            .then_some("a CRAM index (.crai)"),
    }
}

/// Fails if the first bytes or lines are those of another format.
pub(super) fn refuse_by_start(start: &[u8]) -> Result<()> {
    const ALIGN: &str = "it has no flags to count";
    const STATS: &str = "a report from samtools stats or flagcount stats";
    const NOT_READ_BACK: &str = "only flagstat's reports can be read back";
    const MAGICS: [(&[u8], &str, &str); 12] = [
        (b"# This file was produced by samtools stats", STATS, NOT_READ_BACK),
        (b"CHK\t", STATS, NOT_READ_BACK),
        (b"SN\traw total sequences", STATS, NOT_READ_BACK),
        (b"##fileformat=VCF", "a VCF file", ALIGN),
        (b"BCF\x02", "a BCF file", ALIGN),
        (b">", "a FASTA file", ALIGN),
        (b"BZh", "bzip2-compressed", "pipe it in with bzip2 -dc FILE | flagcount"),
        (b"\xfd7zXZ", "xz-compressed", "pipe it in with xz -dc FILE | flagcount"),
        (b"\x28\xb5\x2f\xfd", "zstd-compressed", "pipe it in with zstd -dc FILE | flagcount"),
        (b"PK\x03\x04", "a zip archive", "pipe it in with unzip -p FILE | flagcount"),
        (b"crypt4gh", "Crypt4GH-encrypted", "decrypt it and pipe it in"),
        (b"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
    ];
    if let Some((_, what, advice)) = MAGICS.iter().find(|(magic, ..)| start.starts_with(magic)) {
        return Err(error(what, advice));
    }
    let mut lines = start.split(|&byte| byte == b'\n');
    let first = lines.next().unwrap_or_default();
    let is_bases = |line: &[u8]| line.len() > 3 && line.iter().all(u8::is_ascii_alphabetic);
    let (second, third) = (lines.next().unwrap_or_default(), lines.next().unwrap_or_default());
    if first.starts_with(b"@") && (third.starts_with(b"+") || is_bases(second)) {
        return Err(error("a FASTQ file", ALIGN));
    }
    if let Some(index) = index_kind(start) {
        return Err(error(index, "give the file that it indexes"));
    }
    if start.contains(&0) {
        return Err(Error::unsupported("this is binary data, but not BAM or CRAM"));
    }
    Ok(())
}

/// Fails if `text`, which holds neither SAM lines nor a report, is of a kind that has a name.
pub(super) fn refuse_by_text(text: &[u8]) -> Result<()> {
    refuse_json(text)?;
    refuse_idxstats(text)?;
    refuse_web_page(text)?;
    refuse_list(text)
}

/// A server may send JSON in place of a file.
fn refuse_json(text: &[u8]) -> Result<()> {
    const ERROR_KEYS: [&str; 7] =
        ["error", "errors", "errormessage", "message", "msg", "detail", "status_code"];
    let object = text.strip_prefix(b"[").unwrap_or(text);
    let first = serde_json::Deserializer::from_slice(object).into_iter().next();
    let Some(Ok(object @ Value::Object(_))) = first else { return Ok(()) };
    let answer = object.get("htsget").unwrap_or(&object);
    if answer["urls"].is_array() {
        // Its URLs and headers hold secrets, so nothing is quoted.
        return Err(error(
            "an htsget ticket",
            "pipe the data in with samtools view -u URL | flagcount",
        ));
    }
    let mut members = answer.as_object().into_iter().flatten();
    Err(match members.find(|(key, _)| ERROR_KEYS.contains(&&*key.to_lowercase())) {
        Some((_, value)) => {
            let text = value.get("message").unwrap_or(value);
            let text = text.as_str().map_or_else(|| text.to_string(), String::from);
            error("a server's error message in JSON", FAILED_DOWNLOAD)
                .with_detail(Name::excerpt(text.as_bytes()))
        }
        None if object["schema"].is_u64() => {
            error("JSON", "if it is a saved report, it needs a newer flagcount")
        }
        None => error("JSON", "it is not a flagstat report either"),
    })
}

fn refuse_list(text: &[u8]) -> Result<()> {
    let is_file = |cell: &str| {
        let extensions = [".bam", ".cram", ".sam", ".sam.gz", ".flagstat"];
        let is_path = extensions.iter().any(|extension| cell.ends_with(extension));
        // A log's line may end in a file's name too.
        (is_path || cell.contains("://")) && !cell.contains(": ") && cell.matches(' ').count() < 3
    };
    let text = String::from_utf8_lossy(text).to_lowercase();
    let rows = || {
        text.lines().map(|line| line.split(['\t', ',', ';']).map(|it| it.trim_matches([' ', '"'])))
    };
    let is_sheet =
        rows().any(|cells| cells.filter(|it| ["sample", "file"].contains(it)).count() == 2);
    let files = rows().filter(|cells| cells.clone().any(is_file)).count();
    match is_sheet
        || files > 0 && 2 * files >= text.lines().filter(|line| !line.trim().is_empty()).count()
    {
        true => Err(error("a list of files", "to count them, give it to --files-from")),
        false => Ok(()),
    }
}

fn refuse_idxstats(text: &[u8]) -> Result<()> {
    let last = text.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    match last.starts_with(b"*\t0\t") {
        true => Err(error("a table from idxstats", "it does not hold flagstat's rows")),
        false => Ok(()),
    }
}

/// A failed download often leaves the server's answer under the file's name.
fn refuse_web_page(text: &[u8]) -> Result<()> {
    let starts_with = |start: &&str| {
        text.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start.as_bytes()))
    };
    if ["<!doctype", "<html", "<?xml", "<error"].iter().any(starts_with) {
        let page = error("an HTML or XML page", FAILED_DOWNLOAD);
        return Err(page.with_detail(Name::excerpt(text)));
    }
    Ok(())
}

pub(super) fn error(what: &str, advice: &str) -> Error {
    Error::unsupported(format!("this is {what}, not BAM, CRAM or SAM; {advice}"))
}
