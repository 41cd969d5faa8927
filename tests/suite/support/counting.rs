//! Counts through the library.

use flagcount::{Counter, Error, Outcome, internals::with_sizes};

use super::{oracle, records, storage};

/// Counts `bytes` in several ways that must not matter, and returns their one outcome.
pub fn count(bytes: &[u8]) -> Result<Outcome, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let show = |result: &Result<Outcome, Error>| match result {
        Ok(outcome) => format!("{outcome:?}"),
        Err(error) => error.to_string().replace(&format!("{}: ", file.path().display()), ""),
    };
    let plain = Counter::new().threads(1).count_reader(bytes);
    for (threads, chunk_bytes, batch_records) in [(3, 997, 33), (2, 20_011, 4096)] {
        let counter = with_sizes(Counter::new().threads(threads), chunk_bytes, batch_records);
        assert_eq!(show(&counter.count_reader(bytes)), show(&plain), "a stream, {threads} threads");
        assert_eq!(show(&counter.count_path(&file)), show(&plain), "a file, {threads} threads");
    }
    let skipped = storage::holding(bytes, false, true, |_, _| Ok(())).count(&Counter::new());
    assert_eq!(show(&skipped), show(&plain), "slow storage");
    plain
}

#[track_caller]
pub fn assert_counts(bytes: &[u8], records: &[records::Record]) {
    let outcome = count(bytes).unwrap();
    assert_eq!(oracle::cells(&outcome.stats), oracle::expected(records));
    assert_eq!(outcome.warnings, []);
}

#[track_caller]
pub fn assert_refused(bytes: &[u8], message: &str) {
    let error = count(bytes).unwrap_err().to_string();
    assert!(error.contains(message), "{error:?} lacks {message:?}");
}
