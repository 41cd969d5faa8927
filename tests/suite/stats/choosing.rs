//! The options that choose records and sections.

use super::{
    body, holding,
    reads::{Read, fasta, raw_bam, reads, sam},
    report_on, rows, summary_number,
};
use crate::support::{command::Sandbox, records::header};

/// The report with `options` must be that of the kept reads alone, but for the count of the
/// filtered ones, which is returned with the number that were not kept.
#[track_caller]
fn filtered_and_dropped(options: &str, keeps: impl Fn(&Read) -> bool) -> (usize, usize) {
    let (sandbox, all) = (Sandbox::new(), reads(1, 600, 1));
    let kept = Vec::from_iter(all.iter().filter(|read| keeps(read)).cloned());
    assert!(!kept.is_empty() && kept.len() < all.len());
    sandbox.write("all.sam", sam(&all));
    sandbox.write("kept.sam", sam(&kept));
    let [chosen, expected] = [&format!("{options} all.sam"), "stats kept.sam"]
        .map(|arguments| sandbox.output(&format!("flagcount {arguments}")));
    let rest = |report: &str| {
        let lines = body(report)
            .lines()
            .filter(|line| !line.starts_with("SN\traw") && !line.starts_with("SN\tfilt"));
        Vec::from_iter(lines.map(String::from))
    };
    assert!(rest(&chosen) == rest(&expected), "{options}");
    (summary_number(&chosen, "filtered sequences").parse().unwrap(), all.len() - kept.len())
}

#[test]
fn samtools_flag_options_report_what_they_filter() {
    for (options, required, excluded) in [
        ("stats -f 0x41", 0x41, 0),
        ("stats -F UNMAP -d", 0, 0x404),
        ("-O stats --filtering-flag 16", 0, 16),
    ] {
        let keeps = |read: &Read| read.core.flag & required == required && !read.core.has(excluded);
        let (filtered, dropped) = filtered_and_dropped(options, keeps);
        assert_eq!(filtered, dropped);
    }
}

#[test]
fn other_choices_leave_no_trace() {
    let is_in =
        |read: &Read, groups: &[&str]| groups.contains(&read.core.read_group.as_deref().unwrap());
    assert_eq!(filtered_and_dropped("stats -I lane3", |read| is_in(read, &["lane3"])).0, 0);
    assert_eq!(filtered_and_dropped("stats -I ann", |read| is_in(read, &["lane1", "lane2"])).0, 0);
    assert_eq!(filtered_and_dropped("stats -l 40", |read| read.core.bases == 40).0, 0);
    let keeps = |read: &Read| read.core.flag & 0x401 == 1 && read.core.mapq >= 8;
    assert_eq!(filtered_and_dropped("-O stats -f 1 -F DUP -q 8", keeps).0, 0);
}

#[test]
fn each_section_alone_is_as_in_the_whole_report() {
    let sandbox = Sandbox::new();
    sandbox.write("in.sam", sam(&reads(2, 400, 3)));
    sandbox.write("ref.fa", fasta(60));
    sandbox.write("targets", "chr2 1 3000\n");
    let keys = "CHK SN FFQ LFQ MPC GCF GCL GCC GCT FBC FTC LBC LTC BCC QTQ IS RL FRL LRL MAPQ ID IC COV GCD";
    for options in ["--GC-depth 500", "-r ref.fa -t targets -p"] {
        let report = |more: &str| {
            body(&sandbox.output(&format!("flagcount stats {options} {more} in.sam"))).to_owned()
        };
        let alone =
            String::from_iter(keys.split(' ').map(|key| report(&format!("--sections {key}"))));
        assert!(alone == report(""), "{options}");
        assert_eq!(report("--sections is,SN"), report("--sections SN") + &report("--sections IS"));
    }
}

const ON_TARGETS: [&str; 3] = [
    "a 0 chr1 1 9 4M * 0 0 AAAA *",
    "b 0 chr1 9 9 4M * 0 0 AAAA *",
    "c 0 chr2 1 9 4M * 0 0 AAAA *",
];

#[test]
fn targets_confine_the_reads_and_the_coverage() {
    let sandbox = holding(&ON_TARGETS);
    let utf16 = Vec::from_iter("\u{feff}chr1\t3\t6\r\n".encode_utf16().flat_map(u16::to_le_bytes));
    for text in [
        &b"chr1 3 6\n"[..],
        b"# a comment\nchr1\t5\t6\tgene B\nchr1\t3\t5\tgene A",
        b"\xef\xbb\xbfchrom,start,end\r\n\"chr1\",3,6\r\n",
        &utf16,
        b"chr1\t3.0\t0.6e+01\n",
    ] {
        sandbox.write("targets", text);
        let report = sandbox.output("flagcount stats -t targets in.sam");
        let numbers = [
            "sequences",
            "bases inside the target",
            "percentage of target genome with coverage > 0 (%)",
        ];
        assert_eq!(numbers.map(|label| summary_number(&report, label)), ["1", "4", "50.00"]);
        assert_eq!(rows(&report, "COV"), ["[1-1] 1 2"]);
    }
}

#[test]
fn a_target_may_run_to_the_end_of_its_sequence() {
    for (end, bases) in [("9223372036854775807", "4991"), ("1e+30", "4991"), ("1e+05", "99991")] {
        let report = report_on(&ON_TARGETS, &format!("-t <(echo chr1 10 {end})"));
        let numbers =
            ["sequences", "bases inside the target"].map(|it| summary_number(&report, it));
        assert_eq!(numbers, ["1", bases]);
    }
}

#[test]
fn a_target_may_use_another_name_of_its_sequence() {
    let (sandbox, all) = (Sandbox::new(), reads(3, 200, 1));
    // The alias chr1 must not take the place of the sequence that has that name.
    let text = header().replace("SN:chr2\t", "SN:chr2\tAN:2,two,chr1\t");
    let bam = raw_bam(&all);
    let rest = &bam[8 + u32::from_le_bytes(bam[4..8].try_into().unwrap()) as usize..];
    let length = (text.len() as u32).to_le_bytes();
    sandbox.write("in.bam", [&bam[..4], &length, text.as_bytes(), rest].concat());
    sandbox.write("in.sam", sam(&all).replace(&header(), &text));
    sandbox.write("names", "chr1 1 900\nchr2 1 3000\n");
    sandbox.write("aliases", "chr1 1 900\ntwo 1 2000\nchr2 1500 2500\n2 2400 3000\n");
    let expected = sandbox.output("flagcount stats -t names in.sam");
    for file in ["in.sam", "in.bam"] {
        let report = sandbox.output(&format!("flagcount stats -t aliases {file}"));
        assert!(body(&report) == body(&expected), "{file}");
    }
}

#[test]
fn a_match_is_cut_at_both_ends_of_a_target() {
    let report = report_on(&ON_TARGETS, "-t <(echo chr1 10 11)");
    assert_eq!(summary_number(&report, "bases mapped (cigar)"), "2");
}

#[test]
fn targets_that_cannot_be_meant_are_refused() {
    let sandbox = holding(&ON_TARGETS);
    for (text, message) in [
        ("chr1 1 5\nchr1 9 2\n", "targets: line 2: the first position is after the last"),
        ("chr1 1 5\nchr1 7\n", "targets: line 2: not a sequence's name and two positions"),
        ("chr1 1,000 2,000\n", "targets: line 1: not a sequence's name and two positions"),
        ("chr1 n/a 9\nchr1 1 5\n", "targets: line 1: not a sequence's name and two positions"),
        ("chr1 １ ９\nchr1 1 5\n", "targets: line 1: not a sequence's name and two positions"),
        ("chr1 1.000 2.000\n", "targets: line 1: not a sequence's name and two positions"),
        ("chr1 1.5 9\n", "targets: line 1: not a sequence's name and two positions"),
        ("", "it has no line with a sequence's name"),
        ("1 1 5\n", "none of the targets' sequences is in the header"),
    ] {
        sandbox.write("targets", text);
        sandbox.fails("flagcount stats -t targets in.sam", 1, message);
    }
    sandbox.write("targets", "chr1 1 50\nchr9 1 5\n");
    assert!(
        sandbox
            .run("flagcount stats -t targets in.sam")
            .stderr
            .contains(r#"on "chr9" are ignored"#)
    );
    let unsorted = holding(&[ON_TARGETS[1], ON_TARGETS[0]]);
    unsorted.fails("flagcount stats -t <(echo chr1 1 50) in.sam", 1, "sorted by position");
}

#[test]
fn options_that_change_nothing_are_taken() {
    let options = "-s -@ 2 --reference absent.fa --input-fmt-option nthreads=2 --verbosity 2";
    assert_eq!(body(&report_on(&ON_TARGETS, options)), body(&report_on(&ON_TARGETS, "")));
}

#[test]
fn samtools_other_spellings_mean_the_same() {
    let sandbox = Sandbox::new();
    for (unusual, usual) in [
        ("stats -i -1", "stats -i 0"),
        ("stats -i +300.7 -q -1 -l -1", "stats -i 300"),
        ("stats -c 1,9,2,", "stats -c 1,9,2"),
        ("stats --f 16 --req 1 --m 0.5 --ins 99 --spa", "stats -F 16 -f 1 -m 0.5 -i 99 -x"),
        ("--fil 16 stats --tr 20 --remove-d --sa", "stats -F 16 -q 20 -d"),
    ] {
        let [unusual_report, usual_report] = [unusual, usual]
            .map(|it| sandbox.output(&format!("flagcount --verbosity 0 {it} sample.bam")));
        assert!(body(&unusual_report) == body(&usual_report), "{unusual}");
    }
}

#[test]
fn options_that_may_not_do_what_is_meant_get_a_warning() {
    let sandbox = Sandbox::new();
    for (arguments, warning) in [
        ("stats -P part", "-P has no effect without -S"),
        ("stats -g 5", "-g has no effect without -t"),
        ("stats --write-index", "--write-index has no effect"),
        ("stats --input-fmt-option required_fields=0x1ff", "required_fields is ignored"),
        ("-q 20 stats", "for flagcount's filter, write --min-MQ"),
        ("-f 1 stats", "for flagcount's filter, write --require-flags"),
        ("-F 4 stats", "for flagcount's filter, write --exclude-flags"),
        ("stats --sum --sections COV,IS <(cat sample.bam)", "(COV); for that, run samtools merge"),
    ] {
        let ran = sandbox.run(&format!("flagcount {arguments} sample.bam"));
        assert!(ran.status == 0 && ran.stderr.contains(warning), "{arguments}: {}", ran.stderr);
        assert_eq!(ran.stderr.lines().count(), 1, "{}", ran.stderr);
    }
    assert_eq!(sandbox.list("."), ["sample.bam"]);
    sandbox.output("flagcount stats --sum --sections SN,IS <(cat sample.bam) sample.bam");
}

#[test]
fn what_stats_lacks_is_refused_with_advice() {
    let sandbox = Sandbox::new();
    for (arguments, message) in [
        ("stats --by sample sample.bam", "use -S RG"),
        ("stats --bits sample.bam", "add text to -O"),
        ("stats -O json sample.bam", "stats has one format"),
        ("--sections SN sample.bam", "add stats to -O"),
        ("stats --sections SN,XYZ sample.bam", "XYZ"),
        ("stats -i 2000000000 sample.bam", "100000000"),
        ("stats -c 1,2000000000,1 sample.bam", "take a larger STEP"),
        ("stats -c 9,1,1 sample.bam", "MIN is above MAX"),
        ("stats -i 1e4 sample.bam", "plain digits"),
    ] {
        sandbox.fails(&format!("flagcount {arguments}"), 2, message);
    }
    sandbox.fails("flagcount sample.bam | flagcount stats", 1, "counts for stats");
}
