//! Coverage by GA4GH's standard, against a naive pileup and against Picard.

use std::collections::BTreeSet;

use flagcount::{
    Counter, QcOptions,
    internals::{rounds, with_sizes},
    pospopcnt::Kernel,
};

use noodles::sam::alignment::io::Write;

use super::{column, rows, samples};
use crate::{
    stats::{
        cram::{storable, with_reads},
        reads::{Read, fasta, raw_bam, reference_bases, sam},
    },
    support::{bam, command::Sandbox, dice::Dice, records::REFERENCE_LENGTH},
};

/// Sorted reads, of which neighbours often share a name. In some rounds they pile up beyond the cap of 250.
pub(super) fn alignments(round: u64) -> Vec<Read> {
    let mut dice = Dice::new(round);
    let (count, width) = [(3000, 5000), (15_000, 40), (40, 5000), (6000, 1500)][round as usize % 4];
    let mut reads = storable(round, count, dice.pick(&[0, 2, 9]));
    for Read { core, sequence, .. } in &mut reads {
        (core.position, core.name) =
            (1 + (core.position - 1) % width, format!("{round}{}", core.name));
        if dice.below(3) == 0 {
            // A CRAM would take paired reads of one name for mates, and change their flags.
            core.flag &= 0xf14;
            core.name = format!("pair{}:{}", core.position / 60, dice.below(9));
        }
        sequence.iter_mut().filter(|base| !b"ACGT".contains(base)).for_each(|base| *base = b'N');
        if dice.below(9) == 0 {
            sequence
                .iter_mut()
                .zip(b"AGATCGGAAGAGCACACG")
                .for_each(|(base, adapter)| *base = *adapter);
        }
    }
    reads.sort_by_key(|read| (read.core.reference, read.core.position));
    reads
}

/// Returns the position, from 0, of each aligned base of `read` whose quality reaches `floor`, with the base.
pub(super) fn good_bases(read: &Read, floor: u8) -> Vec<(usize, u8)> {
    let (mut position, mut base, mut found) = (read.core.position as usize - 1, 0, Vec::new());
    for kind in read.core.cigar.iter().flat_map(|&(length, kind)| (0..length).map(move |_| kind)) {
        if "M=X".contains(kind) && read.qualities.as_ref().unwrap()[base] >= floor {
            found.push((position, read.sequence[base]));
        }
        position += usize::from("MDN=X".contains(kind));
        base += usize::from("MIS=X".contains(kind));
    }
    found
}

/// Returns the depth of each position of chr1 and chr2, from the lowest depth up.
fn pileup(reads: &[Read], leaves_gaps_out: bool, min_mapq: u8, floor: u8) -> Vec<usize> {
    let mut names = vec![BTreeSet::new(); 3 * REFERENCE_LENGTH];
    for read @ Read { core, .. } in reads {
        if !core.has(0x704) && core.mapq >= min_mapq && core.flag & 0x9 != 0x9 {
            for (position, _) in good_bases(read, floor).into_iter().filter(|it| it.1 != b'N') {
                names[core.reference as usize * REFERENCE_LENGTH + position].insert(&core.name);
            }
        }
    }
    let positions = reference_bases()[..2].concat().into_iter().zip(names);
    let mut depths = Vec::from_iter(
        positions.filter(|it| !leaves_gaps_out || it.0 != b'N').map(|it| it.1.len().min(250)),
    );
    depths.sort_unstable();
    depths
}

fn median(sorted: &[f64]) -> f64 {
    (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
}

pub(super) const KEYS: [&str; 4] =
    ["mean_autosome_coverage", "mad_autosome_coverage", "pct_autosomes_15x", "pct_autosomes_3x"];

fn metrics_of(depths: &[usize]) -> [f64; 4] {
    let depths = Vec::from_iter(depths.iter().map(|&it| it as f64));
    let middle = median(&depths);
    let mut distances = Vec::from_iter(depths.iter().map(|it| (it - middle).abs()));
    distances.sort_by(f64::total_cmp);
    let share = |least| {
        100.0 * depths.iter().filter(|&&it| it >= least).count() as f64 / depths.len() as f64
    };
    [depths.iter().sum::<f64>() / depths.len() as f64, median(&distances), share(15.0), share(3.0)]
}

#[test]
fn each_kernel_format_and_number_of_threads_agrees_with_a_naive_pileup() {
    for round in rounds(0..8) {
        let reads = alignments(round);
        let sandbox = with_reads(&reads);
        sandbox.write("in.bam", bam::bgzf(raw_bam(&reads).chunks(5000)));
        let [with_gaps, without] = [false, true].map(|it| metrics_of(&pileup(&reads, it, 20, 20)));
        let ways =
            [("in.bam", 1, 1 << 18), ("in.sam", 3, 700), ("in.cram", 2, 9001), ("in.bam", 3, 900)];
        let kernels = Vec::from_iter(Kernel::available());
        for (kernel, (file, threads, bytes)) in (0..kernels.len().max(4))
            .map(|it| kernels[it % kernels.len()])
            .zip(ways.into_iter().cycle().skip(round as usize))
        {
            let counter = with_sizes(Counter::new().threads(threads).kernel(kernel), bytes, 64)
                .qc(QcOptions::new());
            let has_reference = file == "in.cram" || threads == 1;
            let counter =
                if has_reference { counter.reference(sandbox.path("ref.fa")) } else { counter };
            let metrics = counter.count_path(sandbox.path(file)).unwrap().metrics.unwrap();
            let expected = if has_reference { without } else { with_gaps };
            assert_eq!(
                KEYS.map(|key| metrics.get(key).unwrap()),
                expected,
                "round {round}, {file}, {kernel:?}"
            );
        }
    }
}

/// This test also runs on slow emulators that have no shell, so it is small and needs no files.
#[test]
fn every_kernel_adds_up_good_bases_to_the_cap() {
    let mut reads = alignments(2);
    let counted =
        reads.iter().position(|Read { core, .. }| core.mapq >= 20 && !core.has(0x70c)).unwrap();
    let mut deep = vec![reads[counted].clone(); 300];
    deep.iter_mut().enumerate().for_each(|(number, read)| read.core.name = number.to_string());
    reads.splice(counted..counted, deep);
    let (depths, input) = (pileup(&reads, false, 20, 20), raw_bam(&reads));
    assert!(depths.contains(&250));
    for kernel in Kernel::available() {
        let metrics = Counter::new()
            .threads(1)
            .kernel(kernel)
            .qc(QcOptions::new())
            .count_reader(&input[..])
            .unwrap()
            .metrics
            .unwrap();
        assert_eq!(KEYS.map(|key| metrics.get(key).unwrap()), metrics_of(&depths), "{kernel:?}");
    }
}

/// Returns the names and the values of the metrics in a file of Picard's, and its histogram.
fn parts(text: &str) -> (super::Row, &str) {
    let [_, metrics, histogram] = Vec::from_iter(text.trim().split("\n\n"))[..] else {
        panic!("{text}")
    };
    (rows(metrics.split_once('\n').unwrap().1).remove(0), histogram)
}

#[test]
fn the_floors_and_the_regions_change_this_depth_alone() {
    let reads = alignments(1);
    let sandbox = with_reads(&reads);
    let run = |options: &str| {
        sandbox.output(&format!(
            "flagcount qc --verbosity 0 --reference ref.fa --output-dir qc -O json {options} in.sam"
        ))
    };
    let usual = samples(&run(""))[0].take();
    let sample = samples(&run("--autosome-min-MQ 5 --autosome-min-BQ 30"))[0].take();
    let depths = pileup(&reads, true, 5, 30);
    assert_eq!(sample["metrics"][KEYS[0]], metrics_of(&depths)[0]);
    assert_eq!(sample["metrics"]["depth_mean"], usual["metrics"]["depth_mean"]);
    assert_eq!(sample["options"][1]["option"], "--autosome-min-BQ");
    let lines = (0..=250)
        .map(|depth| format!("\n{depth}\t{}", depths.iter().filter(|&&it| it == depth).count()));
    let file = sandbox.read("qc/in.wgs_metrics.txt");
    assert!(depths.contains(&250));
    assert_eq!(parts(&file).1.split_once("_count").unwrap().1, String::from_iter(lines));

    sandbox.write("in.bed", "chrM\t0\t5000\nchrM\t10\t20\n");
    let bases = reference_bases()[2].iter().filter(|&&it| it != b'N').count();
    run("--autosomes in.bed");
    assert_eq!(
        parts(&sandbox.read("qc/in.wgs_metrics.txt")).0["GENOME_TERRITORY"],
        bases.to_string()
    );
    sandbox.fails("flagcount qc --no-stats --autosome-min-MQ 5 in.sam", 2, "--no-stats");
}

#[test]
fn the_gaps_of_a_human_genome_are_known_without_its_reference() {
    const GRCH38: [u32; 22] = [
        248956422, 242193529, 198295559, 190214555, 181538259, 170805979, 159345973, 145138636,
        138394717, 133797422, 135086622, 133275309, 114364328, 107043718, 101991189, 90338345,
        83257441, 80373285, 58617616, 64444167, 46709983, 50818468,
    ];
    const GRCH37: [u32; 22] = [
        249250621, 243199373, 198022430, 191154276, 180915260, 171115067, 159138663, 146364022,
        141213431, 135534747, 135006516, 133851895, 115169878, 107349540, 102531392, 90354753,
        81195210, 78077248, 59128983, 63025520, 48129895, 51304566,
    ];
    let sandbox = Sandbox::new();
    let other_md5 = "\tM5:f7f05fb7ceea78cbc32ce652c540ff2d";
    for (prefix, lengths, tag, method) in [
        ("chr", &GRCH38[..], "", "2,745,187,818 positions, without the known Ns of GRCh38"),
        (
            "chr",
            &GRCH38,
            other_md5,
            "2,756,349,822 positions, without the known Ns of unmasked GRCh38",
        ),
        ("", &GRCH37, other_md5, "2,684,573,005 positions, without the known Ns of GRCh37"),
        ("Chr", &GRCH37[..1], "", "249,250,621 positions, with any gaps, for lack of a reference"),
    ] {
        let header = String::from_iter(
            (1..)
                .zip(lengths)
                .map(|(number, length)| format!("@SQ\tSN:{prefix}{number}\tLN:{length}{tag}\n")),
        );
        sandbox.write("in.sam", format!("{header}@SQ\tSN:X\tLN:900\nr\t0\t{prefix}1\t9\t60\t4M\t*\t0\t0\tACNT\tII##\tNM:i:0\n"));
        let sample = samples(&sandbox.output("flagcount qc -O json in.sam"))[0].take();
        assert_eq!(sample["methods"]["autosomes"], method);
        let positions: f64 = method.split(' ').next().unwrap().replace(',', "").parse().unwrap();
        assert_eq!(sample["metrics"][KEYS[0]], 2.0 / positions);
    }
}

#[test]
fn a_gate_that_unknown_gaps_may_have_failed_asks_for_the_reference() {
    let sandbox = Sandbox::new();
    sandbox.write("in.sam", "@SQ\tSN:1\tLN:4\nr\t0\t1\t1\t60\t2M\t*\t0\t0\tAC\tII\tNM:i:0\n");
    sandbox.write("ref.fa", ">1\nACGN\n");
    for (options, least, expected) in [
        ("", 60, (3, true)),
        ("", 50, (0, false)),
        ("--reference ref.fa", 60, (0, false)),
        ("--reference ref.fa", 70, (3, false)),
    ] {
        let ran = sandbox
            .run(&format!("flagcount qc {options} --assert 'pct_autosomes_1x>={least}%' in.sam"));
        assert_eq!((ran.status, ran.stderr.contains("--reference")), expected, "{ran:?}");
    }
}

#[test]
fn the_standard_is_left_out_where_it_does_not_apply_and_is_never_guessed() {
    let sandbox = Sandbox::new();
    let file = |name: &str, positions: [u32; 2], qualities: &str| {
        let read = |position| {
            format!(
                "r{position}\t0\t{name}\t{position}\t60\t2M\t*\t0\t0\tAC\t{qualities}\tNM:i:0\n"
            )
        };
        sandbox.write("in.sam", format!("@SQ\tSN:{name}\tLN:10\n{}", positions.map(read).concat()));
    };
    let gated = |options: &str| {
        let ran =
            sandbox.run(&format!("flagcount qc {options} --assert 'pct_autosomes_1x>=40%' in.sam"));
        (ran.status, column(&ran.stdout, "reasons"))
    };
    file("virus", [1, 5], "II");
    assert!(!sandbox.output("flagcount qc --output-dir qc -O tsv in.sam").contains("autosome"));
    assert!(!sandbox.list("qc").iter().any(|it| it.contains("wgs") || it.contains("ga4gh")));
    assert!(gated("").1.contains("no chromosome that was read has a number"));
    file("1", [5, 1], "II");
    assert!(gated("").1.contains("sorted by position"));
    file("1", [1, 5], "*");
    assert!(gated("").1.contains("no base qualities"));
    assert_eq!(gated("--autosome-min-BQ 0"), (0, String::new()));

    sandbox.write(
        "in.sam",
        "@SQ\tSN:1\tLN:300000000\n".to_owned()
            + &"r\t0\t1\t1\t60\t260000000M\t*\t0\t0\t*\t*\n".repeat(5000),
    );
    assert!(gated("--autosome-min-BQ 0").1.contains("too long ones"));

    file("1", [1, 5], "II");
    sandbox.write("in.bed", "1\t0\t2\n");
    assert!(
        !sandbox
            .output("flagcount qc --targets in.bed --assert 'depth_mean>0' in.sam")
            .contains("autosome")
    );
    assert_eq!(gated("--targets in.bed"), (0, String::new()));
    let said = sandbox.run("flagcount qc --assert 'covered_1x>0' in.sam in.sam").stderr;
    assert_eq!(
        said.matches("for the field's standard, test pct_autosomes_1x").count(),
        1,
        "{said}"
    );
}

#[test]
fn the_file_of_the_standard_has_the_layout_of_its_reference_implementation() {
    let sandbox = Sandbox::new();
    let read = |flag, position, mate, size| {
        format!("r\t{flag}\t1\t{position}\t60\t2M\t=\t{mate}\t{size}\tAC\t?>\tNM:i:0\n")
    };
    let unmapped = "u\t4\t*\t0\t0\t*\t*\t0\t0\tACG\tIII\n";
    sandbox.write(
        "s.sam",
        ["@SQ\tSN:1\tLN:12\n", &read(99, 1, 6, 7), &read(147, 6, 1, -7), unmapped].concat(),
    );
    sandbox.output("flagcount qc --output-dir qc s.sam");
    let expected = r#"{"biosample":{"id":"s"},"wgs_qc_metrics":{"aln_metrics":{"insert_size_std_deviation":0.0,"mad_autosome_coverage":0,"mean_autosome_coverage":0.33,"mean_insert_size":7.0,"pct_autosomes_15x":0.0,"pct_reads_mapped":66.67,"pct_reads_properly_paired":66.67,"yield_bp_q30":5},"variant_metrics":{}}}"#;
    assert_eq!(sandbox.read("qc/s.ga4gh.json").replace([' ', '\n'], ""), expected);
}

#[test]
#[ignore = "needs Picard"]
fn against_picard_on_random_files() {
    let sandbox = Sandbox::new();
    sandbox.write("ref.fa", fasta(60));
    sandbox.output("samtools faidx ref.fa; samtools dict ref.fa >ref.dict; (cat ref.dict; printf 'chr%s\\t1\\t5000\\t+\\tall\\n' 1 2) >in.interval_list");
    for round in 0..6 {
        let mut reads = alignments(round);
        // Picard fails on a CIGAR with padding.
        reads.iter_mut().for_each(|read| read.core.cigar.retain(|it| it.1 != 'P'));
        // With COUNT_UNPAIRED, Picard also counts reads whose mates are unmapped. So no file has both kinds of read.
        let counts_unpaired = round % 3 == 0;
        reads.iter_mut().for_each(|Read { core, .. }| {
            core.flag = if counts_unpaired { core.flag & !0x8 } else { core.flag | 0x1 }
        });
        sandbox.write("in.sam", sam(&reads).replacen("VN:1.6", "VN:1.6\tSO:coordinate", 1));
        let picard = |tool: &str| {
            sandbox.output(&format!("PicardCommandLine {tool} -I in.sam -R ref.fa -O out --VALIDATION_STRINGENCY SILENT 2>log >&2 || cat log >&2"));
            sandbox.read("out")
        };
        let theirs = picard(&format!(
            "CollectWgsMetrics --INTERVALS in.interval_list --COUNT_UNPAIRED {counts_unpaired}"
        ));
        let table = sandbox
            .output("flagcount qc --verbosity 0 --reference ref.fa --output-dir qc -O tsv in.sam");
        let ours = sandbox.read("qc/in.wgs_metrics.txt");
        let [mut ours, mut theirs] = [parts(&ours), parts(&theirs)];
        [&mut ours, &mut theirs]
            .into_iter()
            .for_each(|it| it.0.retain(|key, _| !key.starts_with("HET_SNP")));
        assert_eq!(ours, theirs, "round {round}");

        if round > 0 {
            continue;
        }
        let yields = picard("CollectQualityYieldMetrics");
        let cell = |text: &str, key: &str| {
            column(text.split("\n\n").nth(1).unwrap().split_once('\n').unwrap().1, key)
        };
        assert_eq!(column(&table, "yield_bp_q30"), cell(&yields, "PF_Q30_BASES"));
    }
}

#[test]
fn each_kernel_finds_the_tags_that_change_chimeras_and_yield_wherever_they_are() {
    let read = |number: usize| {
        let [before, after] =
            [number % 70, number / 70].map(|length| "MQC<".repeat(40)[..length].to_owned());
        let tag = [
            "SA:Z:1,9,+,4M,60,0;",
            ["MQ:i:19", "MQ:i:-2147483628"][number / 4 % 2],
            "MQ:i:20",
            "OQ:Z:#III",
        ][number % 4];
        format!(
            "{number:064}\t99\t1\t1\t60\t4M\t=\t5\t8\tACGT\tIIII\tXA:Z:{before}\t{tag}\tXB:Z:{after}\n"
        )
    };
    let text = format!(
        "@SQ\tSN:1\tLN:10\n{}",
        String::from_iter(rounds(0..2400).flat_map(|it| 4 * it..4 * it + 4).map(read))
    );
    let (mut reader, mut writer) = (
        noodles::sam::io::Reader::new(text.as_bytes()),
        noodles::bam::io::Writer::from(Vec::new()),
    );
    let header = reader.read_header().unwrap();
    writer.write_header(&header).unwrap();
    reader
        .record_bufs(&header)
        .for_each(|record| writer.write_alignment_record(&header, &record.unwrap()).unwrap());
    for (kernel, input) in
        Kernel::available().flat_map(|it| [(it, text.as_bytes()), (it, &writer.get_ref()[..])])
    {
        let metrics = Counter::new()
            .kernel(kernel)
            .qc(QcOptions::new())
            .count_reader(input)
            .unwrap()
            .metrics
            .unwrap();
        let [reads, chimeras, good_bases] =
            ["primary", "chimeras_pct", "yield_bp_q30"].map(|key| metrics.get(key).unwrap());
        assert_eq!((chimeras, good_bases), (100.0 / 3.0, 3.75 * reads), "{kernel:?}");
    }
}
