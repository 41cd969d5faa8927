//! What the fuzz targets share. Under `cfg(fuzzing)` the library takes any BGZF or CRAM checksum.

use std::{collections::BTreeMap, fs, io::Write, num::NonZeroU32, sync::LazyLock};

use flagcount::{
    Counter, DepthOptions, Error, GroupBy, QcOptions, Row,
    internals::{
        Double, decompress_cram_block, decompress_cram_block_with, decompress_cram_blocks,
        describe, read_bed, read_gates, rewrite_summary, with_sizes, write_depth_files,
    },
    pospopcnt::Kernel,
};

/// A plain counter, and one that differs in all that must not matter.
fn counters() -> [Counter; 2] {
    let awkward = with_sizes(Counter::new().threads(2), 331, 7).kernel("portable".parse().unwrap());
    [Counter::new().threads(1), awkward]
}

/// The two counters for each way of grouping.
static PAIRS: LazyLock<[[Counter; 2]; 3]> = LazyLock::new(|| {
    [None, Some(GroupBy::ReadGroup), Some(GroupBy::Reference)]
        .map(|by| counters().map(|it| it.group_by(by).histogram(by.is_some())))
});

/// The seeds' reference is written with them.
static WITH_STATS: LazyLock<[Counter; 2]> = LazyLock::new(|| {
    let reference = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/ref.fa");
    counters().map(|it| it.read_stats(true).reference(reference))
});

/// Counts `data` twice, if it starts with `magic`, and insists on one outcome.
pub fn count_as(magic: &[u8], data: &[u8]) {
    if data.starts_with(magic) {
        let [plain, awkward] =
            PAIRS[data.len() % 3].each_ref().map(|counter| describe(counter, data).ok());
        assert_eq!(plain, awkward);
    }
}

/// Makes the report of stats twice, and insists on one outcome.
pub fn read_whole_records(data: &[u8]) {
    /// A clip of megabases is valid, and its report takes seconds to print.
    const LONGEST_PRINTED: f64 = 20_000.0;
    let [plain, awkward] = WITH_STATS.each_ref().map(|counter| {
        let stats = counter.count_reader(data).ok()?.read_stats?;
        let is_short = stats.summary_number("maximum length")? <= LONGEST_PRINTED;
        Some(if is_short { stats.to_string() } else { format!("{stats:?}") })
    });
    assert_eq!(plain, awkward);
}

/// Decodes a 16-bit size and a stream, with and without vectors and in company, and insists on one outcome.
pub fn decode_block(method: u8, data: &[u8]) {
    let [low, high, stream @ ..] = data else { return };
    let size = usize::from(u16::from_le_bytes([*low, *high]));
    let scalar = decompress_cram_block(method, stream, size).map_err(|it| it.to_string());
    // Only the rANS Nx16 and arithmetic codecs, and the tokeniser that uses them, have vector code.
    if matches!(method, 5 | 6 | 8) {
        let in_vectors = decompress_cram_block_with(*Kernel::best(), method, stream, size);
        assert!(in_vectors.map_err(|it| it.to_string()) == scalar);
    }
    let alone = scalar.ok();
    assert!(alone.as_ref().is_none_or(|out| out.len() == size));
    let together = decompress_cram_blocks(*Kernel::best(), method, &[(stream, size); 3]);
    assert!(together.unwrap().iter().all(|out| out.is_none() || *out == alone));
}

/// Searching a CRAM for containers, and skipping through them, must change nothing.
pub fn search_cram(data: &[u8]) {
    if !data.starts_with(b"CRAM") {
        return;
    }
    let (counter, file) = (&PAIRS[0][0], data.to_vec());
    let show = |result: Result<_, Error>| format!("{result:?}");
    let (sequential, size) = (show(counter.count_reader(&file[..])), file.len());
    let read = move |offset, out: &mut [u8], _| {
        out.copy_from_slice(&file[offset..][..out.len()]);
        Ok(())
    };
    let storage = Double { size, is_remote: size % 2 == 0, always_skips: true, read };
    assert_eq!(show(storage.count(counter)), sequential);
}

/// Whatever is read must be written in a form that reads back the same.
pub fn read_saved(data: &[u8]) {
    let counter = &PAIRS[0][0];
    if let Ok(saved) = describe(counter, data) {
        assert_eq!(describe(counter, saved.as_bytes()).unwrap(), saved);
    }
}

/// Writes mosdepth's files twice, and insists on one outcome.
pub fn write_depth(data: &[u8]) {
    /// A reference of gigabases is valid, and its windows take seconds to write.
    const MOST_WINDOWS: u64 = 2000;
    let Ok(outcome) = Counter::new().threads(1).idxstats(true).count_reader(data) else { return };
    let bases = outcome
        .idxstats
        .iter()
        .flat_map(|it| it.references())
        .fold(0, |sum: u64, it| sum.saturating_add(it.length));
    let Some(window) = u32::try_from(bases / MOST_WINDOWS + 7).ok().and_then(NonZeroU32::new)
    else {
        return;
    };
    let options = DepthOptions::new()
        .windows(window)
        .exclude_flags(0)
        .fast_mode(data.len().is_multiple_of(4))
        .use_median(data.len().is_multiple_of(3));
    let [plain, awkward] = counters().map(|counter| {
        let folder = tempfile::tempdir().unwrap();
        write_depth_files(
            counter,
            options.clone(),
            &[0, 2],
            &[0, 1, 3],
            data,
            &folder.path().join("o"),
        )
        .ok()?;
        let files = fs::read_dir(&folder)
            .unwrap()
            .map(Result::unwrap)
            .filter(|it| it.path().extension().is_some_and(|it| it != "csi"));
        Some(BTreeMap::from_iter(files.map(|it| (it.file_name(), fs::read(it.path()).unwrap()))))
    });
    assert!(plain == awkward);
}

/// Regions that are read must be in order, and must not be able to break a line of output.
pub fn read_regions(data: &[u8]) {
    let regions = read_bed(data).unwrap_or_default();
    assert!(
        regions
            .iter()
            .all(|(_, range, label)| range.start <= range.end && !label.contains(char::is_control))
    );
    assert!(
        regions.windows(2).all(|pair| pair[0].0 != pair[1].0 || pair[0].1.start <= pair[1].1.start)
    );
}

/// Measures `data` with two differently configured counters, and asserts that the metrics agree. If `data`
/// is a saved summary, asserts instead that the summary can be written and then read again.
pub fn measure(data: &[u8]) {
    static FOR_QC: LazyLock<[Counter; 2]> =
        LazyLock::new(|| counters().map(|it| it.qc(QcOptions::new())));
    if read_gates(data) {
        return;
    } else if let Some(saved) = rewrite_summary(data) {
        return assert!(rewrite_summary(&saved).is_some());
    }
    let [plain, awkward] = FOR_QC.each_ref().map(|counter| {
        let metrics = counter.count_reader(data).ok()?.metrics?;
        Some(Vec::from_iter(metrics.iter().map(|(_, value)| value.ok())))
    });
    assert_eq!(plain, awkward);
}

/// Takes a line of regions and then an index before its compression, and counts those regions of the
/// BAM or CRAM that is written with the seeds. An index can be forged to hide records, so the count
/// through the index may be too low, but it must never be too high, and must never be an error.
pub fn read_through_index(data: &[u8]) {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let Some(line_end) = data.iter().position(|&byte| byte == b'\n') else { return };
    let (regions, index) = (data[..line_end].split(|&byte| byte == b' '), &data[line_end + 1..]);
    let (name, index_name) = match index {
        [b'B' | b'C', ..] => ("regions.bam", "regions.bam.csi"),
        _ => ("regions.cram", "regions.cram.crai"),
    };
    let file = fs::read(format!("{}/corpus/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let path = FOLDER.path().join(name);
    if !path.exists() {
        fs::write(&path, &file).unwrap();
    }
    let mut compressed = noodles_bgzf::io::Writer::new(Vec::new());
    compressed.write_all(index).unwrap();
    let compressed = compressed.finish().unwrap();
    fs::write(
        FOLDER.path().join(index_name),
        if index.starts_with(b"B") { index } else { &compressed },
    )
    .unwrap();

    let counter = with_sizes(Counter::new().threads(1), 331, 7).regions(regions);
    let [whole, indexed] =
        [counter.count_reader(&file[..]), counter.count_path(path)].map(|outcome| {
            outcome.ok().map(|it| it.stats.passed(Row::Total) + it.stats.failed(Row::Total))
        });
    assert!(indexed.is_some() == whole.is_some() && indexed <= whole, "{indexed:?} of {whole:?}");
}
