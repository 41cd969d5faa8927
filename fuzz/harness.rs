//! What the fuzz targets share. Under `cfg(fuzzing)` the library takes any BGZF or CRAM checksum.

use std::sync::LazyLock;

use flagcount::{
    Counter,
    internals::{describe, with_groups, with_kernel, with_sizes},
};

/// For each way of grouping: a plain counter, and one that differs in all that must not matter.
static PAIRS: LazyLock<[[Counter; 2]; 3]> = LazyLock::new(|| {
    [None, Some(false), Some(true)].map(|by_reference| {
        let awkward =
            with_kernel(with_sizes(Counter::new().threads(2), 331, 7), "portable".parse().unwrap());
        [Counter::new().threads(1), awkward].map(|counter| match by_reference {
            Some(by_reference) => with_groups(counter, by_reference),
            None => counter,
        })
    })
});

/// Counts `data` twice, if it starts with `magic`, and insists on one outcome.
pub fn count_as(magic: &[u8], data: &[u8]) {
    if data.starts_with(magic) {
        let [plain, awkward] =
            PAIRS[data.len() % 3].each_ref().map(|counter| describe(counter, data).ok());
        assert_eq!(plain, awkward);
    }
}

/// Whatever is read must be written in a form that reads back the same.
pub fn read_saved(data: &[u8]) {
    let counter = &PAIRS[0][0];
    if let Ok(saved) = describe(counter, data) {
        assert_eq!(describe(counter, saved.as_bytes()).unwrap(), saved);
    }
}
