//! The vector path against the plain statement of the rules.

use flagcount::{Counter, Row, Stats, internals::count_records, pospopcnt::Kernel};

use crate::support::{
    bam,
    cram::Writer,
    oracle,
    records::{Record, sam},
    templates::templates,
};

#[test]
fn every_flag_value_alone() {
    for flag in 0..=u16::MAX {
        for (elsewhere, mapq) in [(false, 60), (true, 4), (true, 5)] {
            let record = (flag, elsewhere, mapq);
            assert_eq!(
                oracle::cells(&count_records(*Kernel::best(), &[record], 1)),
                oracle::tally([record]),
                "{record:x?}"
            );
        }
    }
}

#[test]
fn every_flag_value_and_mapq_in_every_kernel() {
    // Batches of 61 put each record in a new lane, and leave a partial vector.
    let records =
        (0..=u16::MAX).flat_map(|flag| [(flag, false, flag as u8), (flag, true, (flag % 7) as u8)]);
    let records: Vec<_> = records.chain((0..=255).map(|mapq| (0x1, true, mapq))).collect();
    for batch in flagcount::internals::rounds(records.chunks(61)) {
        let expected = oracle::tally(batch.iter().copied());
        for kernel in Kernel::available() {
            assert_eq!(
                oracle::cells(&count_records(kernel, batch, 1)),
                expected,
                "{}",
                kernel.name()
            );
        }
    }
}

#[test]
fn every_flag_value_survives_bam_and_sam() {
    let records: Vec<_> = (0..=u16::MAX)
        .map(|flag| Record {
            mate_reference: i32::from(flag % 3 == 0),
            mapq: 255,
            ..Record::with_flag(flag)
        })
        .collect();
    for bytes in [bam::raw(&records), sam(&records).into()] {
        assert_eq!(
            oracle::cells(&flagcount::count_reader(&bytes[..]).unwrap()),
            oracle::expected(&records)
        );
    }
}

#[test]
fn every_kernel_reads_every_format() {
    let records = templates(3, 400);
    for bytes in [
        bam::write(&records),
        sam(&records).into(),
        Writer { slice_records: 333, ..Writer::default() }.write(&records),
    ] {
        for kernel in Kernel::available() {
            let outcome = Counter::new().kernel(kernel).count_reader(&bytes[..]).unwrap();
            assert_eq!(
                oracle::cells(&outcome.stats),
                oracle::expected(&records),
                "{}",
                kernel.name()
            );
        }
    }
}

#[test]
fn stats_add_up_to_those_of_the_whole() {
    let records = templates(4, 300);
    let count = |records: &[Record]| flagcount::count_reader(&bam::raw(records)[..]).unwrap();
    let sum: Stats = records.chunks(100).map(count).sum();
    assert_eq!(sum, count(&records));
    assert_eq!(sum.passed(Row::Total) + sum.failed(Row::Total), records.len() as u64);
}
