//! Each option of stats, held against the reports of samtools 1.24 in `testdata/stats-options`.

use std::{env, fs, io, path::Path};

use flate2::read::GzDecoder;

use super::reads::{Read, fasta, reads, sam};
use crate::support::command::Sandbox;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/stats-options");

#[test]
fn each_option_gives_samtools_report() {
    let cases = fs::read_to_string(Path::new(FOLDER).join("cases")).unwrap();
    let mut reports = Vec::new();
    for case in cases.lines() {
        let (name, options) = case.split_once(' ').unwrap_or((case, ""));
        let golden = fs::File::open(format!("{FOLDER}/{name}.stats.gz")).unwrap();
        let golden = io::read_to_string(GzDecoder::new(golden)).unwrap();
        let ours = Sandbox::new().output(&format!(
            "cp '{FOLDER}'/{{reads.sam,ref.fa,targets}} . && shopt -s nullglob && \
             flagcount stats {options} reads.sam >main && tail -q -n +4 main *.bamstat"
        ));
        let difference = ours.lines().zip(golden.lines()).find(|(ours, theirs)| ours != theirs);
        assert_eq!((difference, ours.len()), (None, golden.len()), "{case}");
        assert!(!reports.contains(&golden), "{case} changes nothing in this input");
        reports.push(golden);
    }
}

#[test]
#[ignore = "a generator, run by testdata/regenerate"]
fn write_input_for_options() {
    let mut all = reads(11, 240, 1);
    // samtools' coverage is wrong for spliced reads, and its other faults need odd flags.
    all.retain(|read| {
        read.core.bases > 1 && read.core.cigar.iter().all(|(_, kind)| !"NP".contains(*kind))
    });
    for read in &mut all {
        read.core.position = 1 + read.core.position % 900;
        read.core.template_length %= 200;
        read.qualities = Some(
            (0..read.core.bases).map(|base| [30, 12, 2][base * 3 / read.core.bases]).collect(),
        );
    }
    let mates = all.iter_mut().step_by(3).map(overlapping_mate).collect();
    let mut all = [mates, all].concat();
    all.sort_by_key(|read| (read.core.reference, read.core.position));
    let folder = env::var("OPTIONS_FOLDER").unwrap();
    fs::write(format!("{folder}/reads.sam"), sam(&all)).unwrap();
    fs::write(format!("{folder}/ref.fa"), fasta(100)).unwrap();
}

/// Makes `read` the first of a proper pair, and returns a second read that starts 9 bases later.
fn overlapping_mate(read: &mut Read) -> Read {
    let core = &mut read.core;
    (core.flag, core.mate_reference, core.mate_position) =
        (0x63, core.reference, core.position + 9);
    core.template_length = core.bases as i32 + 9;
    let mut mate = read.clone();
    let core = &mut mate.core;
    (core.flag, core.position, core.mate_position) = (0x93, core.mate_position, core.position);
    core.template_length *= -1;
    mate
}
