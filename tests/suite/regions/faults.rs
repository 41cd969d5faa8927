//! An index that is damaged or belongs to another file never changes a count.

use flagcount::{Counter, Warning};
use noodles::csi::binning_index::index::ReferenceSequence;

use super::{indexed, selected, sorted_records};
use crate::support::{bam, command::Sandbox, index, oracle, records::Record};

const REGIONS: [&str; 2] = ["chr1:60,000-90,000", "chr2"];

/// Counts [`REGIONS`] in the file `name`, checks the counts, and returns why the index was not used.
#[track_caller]
fn cause_of_full_read(sandbox: &Sandbox, name: &str, records: &[Record]) -> Option<String> {
    let outcome =
        Counter::new().threads(2).regions(REGIONS).count_path(sandbox.path(name)).unwrap();
    let kept = selected(records, &[(0, 60_000..=90_000), (1, 1..=i32::MAX)]);
    assert_eq!(oracle::cells(&outcome.stats), oracle::expected(&kept));
    outcome.warnings.into_iter().find_map(|warning| match warning {
        Warning::UnusableIndex { cause, .. } => Some(cause),
        _ => None,
    })
}

#[test]
fn no_changed_byte_of_a_bai_changes_a_count() {
    let records = sorted_records(320, 120, 50);
    let sandbox = indexed(&records);
    let (sound, mut noticed) = (std::fs::read(sandbox.path("in.bam.bai")).unwrap(), 0);
    for (place, bit) in (0..sound.len()).flat_map(|place| [(place, 1), (place, 0x20)]) {
        let mut changed = sound.clone();
        changed[place] ^= bit;
        sandbox.write("in.bam.bai", changed);
        println!("byte {place}, bit {bit}");
        noticed += usize::from(cause_of_full_read(&sandbox, "in.bam", &records).is_some());
    }
    assert!(noticed > 100, "{noticed}");
}

#[test]
fn the_index_of_another_bam_is_not_used() {
    let records = sorted_records(321, 400, 50);
    let sandbox = indexed(&records);
    assert_eq!(cause_of_full_read(&sandbox, "in.bam", &records), None);
    let (bam, renumbered) = (bam::write(&records), |ids: [i32; 3]| {
        let renumber = |it: &Record| Record {
            position: 1,
            reference: *ids.get(it.reference as usize).unwrap_or(&-1),
            ..it.clone()
        };
        Vec::from_iter(records.iter().map(renumber))
    });
    let moved = |by: i32| {
        Vec::from_iter(records.iter().map(|it| Record { position: it.position + by, ..it.clone() }))
    };
    let without_chr2 = {
        let sound = index::linear(&bam, &records, 14, 5);
        let mut references = sound.reference_sequences().to_vec();
        references[1] = ReferenceSequence::new(Default::default(), Vec::new(), None);
        let unplaced = records.iter().filter(|it| it.reference < 0).count() as u64;
        let builder = noodles::bam::bai::Index::builder().set_reference_sequences(references);
        index::bai_bytes(&builder.set_unplaced_unmapped_record_count(unplaced).build())
    };
    for (index, cause) in [
        (index::bai(&bam::write(&records[1..]), &records[1..]), "the BAM goes on"),
        (index::bai(&bam::write(&records[..300]), &records[..300]), "the BAM goes on"),
        (
            index::bai(&bam, &renumbered([0, 2, 2])),
            "does not have the record that the index expects",
        ),
        (index::bai(&bam, &moved(200_000)), "does not have the record that the index expects"),
        (without_chr2, "leaves out some of the BAM's records"),
        (Vec::new(), "neither a .bai nor a .csi"),
    ] {
        sandbox.write("in.bam.bai", index);
        let found = cause_of_full_read(&sandbox, "in.bam", &records);
        assert!(found.as_ref().is_some_and(|it| it.contains(cause)), "{found:?} lacks {cause}");
    }
}

#[test]
fn a_crai_that_does_not_fit_its_cram_is_not_used() {
    let records = sorted_records(322, 400, 50);
    let (sandbox, (_, lines)) = (indexed(&records), index::cram_with_lines(&records, [3, 0]));
    assert_eq!(cause_of_full_read(&sandbox, "in.cram", &records), None);
    let on_chr2 = lines.iter().position(|line| line.starts_with("1\t")).unwrap() + 2;
    let with_field = |field: usize, change: i64| {
        let mut fields =
            Vec::from_iter(lines[on_chr2].split_whitespace().map(|it| it.parse::<i64>().unwrap()));
        fields[field] += change;
        let line = Vec::from_iter(fields.iter().map(i64::to_string)).join("\t") + "\n";
        [&lines[..on_chr2], &[line], &lines[on_chr2 + 1..]].concat()
    };
    for (lines, cause) in [
        (lines[1..].to_vec(), "leaves out some of the CRAM's containers"),
        (
            [&lines[..on_chr2], &lines[on_chr2 + 1..]].concat(),
            "leaves out some of the CRAM's containers",
        ),
        (lines[..on_chr2].to_vec(), "the last container"),
        (Vec::new(), "the CRAM goes on"),
        (index::cram_with_lines(&records[7..], [3, 0]).1, ""),
        (with_field(0, 5), "more references than the CRAM"),
        (with_field(1, 1), "not the container that the index expects"),
        (with_field(3, 1), "CRAM container at byte"),
        (with_field(3, 1 << 40), "it leaves out"),
        (with_field(5, i64::MAX - 100_000), "it leaves out"),
        (vec!["chr1\t5\n".into()], "invalid digit"),
    ] {
        sandbox.write("in.cram.crai", index::crai(&lines));
        let found = cause_of_full_read(&sandbox, "in.cram", &records);
        assert!(found.as_ref().is_some_and(|it| it.contains(cause)), "{found:?} lacks {cause}");
    }
}

#[test]
fn damage_in_a_region_is_an_error_and_damage_elsewhere_is_not_read() {
    let records = sorted_records(323, 2000, 50);
    for (name, place) in [("in.bam", "BGZF block at byte"), ("in.cram", "CRAM container at byte")] {
        let sandbox = indexed(&records);
        let [on_chr1, depth] =
            ["--region chr1", "mosdepth -c chr1 o"].map(|it| format!("flagcount {it} {name}"));
        let sound = sandbox.output(&format!("{on_chr1}; {depth}; cat o.*.txt"));
        let mut bytes = std::fs::read(sandbox.path(name)).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle..middle + 3000].fill(0);
        sandbox.write(name, bytes);
        sandbox.write("on-chr1.bed", "chr1\t0\t99\n");
        sandbox.output("touch *.bai *.crai");
        assert_eq!(sandbox.output(&format!("{on_chr1}; {depth}; cat o.*.txt")), sound);
        sandbox.output(&format!("flagcount mosdepth -n --by on-chr1.bed o {name}"));
        for arguments in [
            "--region chr2",
            "--region chr1 --verify",
            "mosdepth -c chr2 o",
            "mosdepth --by on-chr1.bed o",
        ] {
            let message = sandbox.fails(&format!("flagcount {arguments} {name}"), 1, place);
            assert_eq!(message.contains("reading the whole file"), arguments.contains("chr2"));
        }
    }
}

#[test]
fn the_command_warns_of_a_missing_or_old_index() {
    let sandbox = indexed(&sorted_records(324, 100, 1));
    let expected = sandbox.output("flagcount stats --sections SN in.bam chr2 | tail -n +4");
    for (script, warning) in [
        (
            "flagcount stats --sections SN -X in.bam gone.csi chr2",
            "since the index gone.csi could not be used: No such file",
        ),
        ("flagcount stats --sections SN -X in.bam in.cram.crai chr2", "neither a .bai nor a .csi"),
        (
            "touch -t 200101010000 in.bam.bai; flagcount stats --sections SN in.bam chr2",
            "the index in.bam.bai is older",
        ),
    ] {
        let ran = sandbox.run(&format!("{script} | tail -n +4"));
        assert!(
            ran.status == 0 && ran.stdout == expected && ran.stderr.contains(warning),
            "{ran:?}"
        );
    }
}

#[test]
fn a_crai_whose_spans_leave_out_unmapped_reads_still_finds_them() {
    let mut records = sorted_records(323, 400, 50);
    // htsjdk measures a slice's span by its mapped reads, so here every span has one position.
    records
        .iter_mut()
        .for_each(|record| (record.flag, record.mapq, record.cigar) = (4, 0, Vec::new()));
    let (sandbox, (_, lines)) = (indexed(&records), index::cram_with_lines(&records, [3, 0]));
    let shortened = lines.iter().map(|line| {
        let mut fields = Vec::from_iter(line.split('\t'));
        fields[2] = "1";
        fields.join("\t")
    });
    sandbox.write("in.cram.crai", index::crai(&Vec::from_iter(shortened)));
    for record in records.iter().filter(|it| it.reference >= 0).step_by(23) {
        let region = super::text_of(&(record.reference, record.position..=record.position));
        let [cram, bam] = ["cram", "bam"]
            .map(|it| sandbox.output(&format!("flagcount --region {region} in.{it}")));
        assert!(cram == bam && !bam.starts_with("0 + 0"), "{region}");
    }
}
