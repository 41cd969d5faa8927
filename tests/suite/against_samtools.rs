//! Differential tests against the samtools on the path.

use crate::{
    cram::LAYOUTS,
    library::example,
    regions::{random_regions, sorted_records, text_of},
    support::{
        command::Sandbox,
        cram::Writer,
        dice::Dice,
        records::{Record, by_position, fasta, sam},
        templates::templates,
    },
};

#[track_caller]
fn assert_same(sandbox: &Sandbox, ours: &str, theirs: &str) {
    // samtools warns of the read group that the header lacks.
    assert_eq!(sandbox.output(ours), sandbox.output(&format!("({theirs}) 2>/dev/null")), "{ours}");
}

/// `back.bam` holds the records of `in.cram` as samtools decodes them.
#[track_caller]
fn assert_stats_are_those_of_back_bam(sandbox: &Sandbox) {
    let stats =
        |file| format!("flagcount stats --verbosity 0 --reference ref.fa {file} | tail -n +4");
    assert_same(sandbox, &stats("in.cram"), &stats("back.bam"));
    // Unsorted records must be refused by both.
    for options in ["-x", "-Q 1 -u 900 -F 0x24"] {
        let depth = |file| {
            format!(
                "flagcount mosdepth {options} o {file} 2>/dev/null && gzip -dc o.per-base.bed.gz || echo $?"
            )
        };
        assert_same(sandbox, &depth("in.cram"), &depth("back.bam"));
    }
}

#[test]
#[ignore = "needs samtools"]
fn random_crams_written_by_samtools() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(40));
    for seed in 0..100 {
        let records = templates(seed, dice.pick(&[1, 30, 400, 2000, 2000, 20_000]));
        let is_sorted = dice.below(2) == 0;
        sandbox.write("in.sam", sam(&if is_sorted { by_position(records) } else { records }));
        sandbox.write("ref.fa", fasta());
        let options = [
            dice.pick(&[
                "version=2.1",
                "version=3.0",
                "version=3.0",
                "version=3.1",
                "version=3.1",
                "version=3.1,use_arith,use_rans=0",
            ]),
            dice.pick(&["fast", "normal", "small", "archive", "use_bzip2,use_lzma", "level=0"]),
            dice.pick(&["seqs_per_slice=77", "seqs_per_slice=1000", "seqs_per_slice=100000"]),
            dice.pick(&["slices_per_container=1", "slices_per_container=3"]),
            dice.pick(&["multi_seq_per_slice=1", "multi_seq_per_slice=-1"]),
            dice.pick(&["no_ref", "lossy_names", "store_md"]),
        ]
        .join(",");
        println!("seed {seed}: {options}");
        sandbox.output(&format!("samtools view -T ref.fa -O cram,{options} -o in.cram in.sam 2>/dev/null && samtools view -T ref.fa -u -o back.bam in.cram"));
        assert_stats_are_those_of_back_bam(&sandbox);
        sandbox.output("rm ref.fa*");
        assert_same(&sandbox, "flagcount in.cram", "samtools flagstat in.cram");
        assert_same(
            &sandbox,
            "cat in.cram | flagcount --verify -O json",
            "samtools flagstat -O json in.cram",
        );
        for by in ["read-group", "reference"] {
            assert_same(
                &sandbox,
                &format!("flagcount -q 1 --histogram --by {by} <in.cram"),
                &format!("flagcount -q 1 --histogram --by {by} <back.bam"),
            );
        }
    }
}

#[test]
#[ignore = "needs samtools"]
fn noodles_agrees_on_crams_that_need_their_reference() {
    let sandbox = Sandbox::new();
    sandbox.write("in.sam", sam(&by_position(templates(50, 3000))));
    sandbox.write("ref.fa", fasta());
    sandbox.output("samtools view -T ref.fa -O cram,version=3.0 -o in.cram in.sam 2>/dev/null");
    let by_noodles = example::count_file(&sandbox.path("in.cram"), Some(&sandbox.path("ref.fa")));
    assert_eq!(sandbox.output("flagcount in.cram"), by_noodles.unwrap().to_string());
}

#[test]
#[ignore = "needs samtools"]
fn every_defined_flag_value_in_cram() {
    let sandbox = Sandbox::new();
    let record = |flag: u16| Record {
        name: flag.to_string(),
        mate_reference: i32::from(flag % 3) - 1,
        ..Record::with_flag(flag)
    };
    sandbox.write("in.sam", sam(&(0..0x1000).map(record).collect::<Vec<_>>()));
    for version in ["2.1", "3.0", "3.1"] {
        sandbox.output(&format!(
            "samtools view -O cram,no_ref,version={version} -o in.cram in.sam 2>/dev/null"
        ));
        assert_same(&sandbox, "flagcount in.cram", "samtools flagstat in.cram");
    }
}

/// This vouches for the tests' own CRAM writer, and so for the general path that it exercises.
#[test]
#[ignore = "needs samtools"]
fn samtools_reads_our_old_style_crams_alike() {
    let sandbox = Sandbox::new();
    for (index, &layout) in LAYOUTS[..LAYOUTS.len() - 2].iter().enumerate() {
        for version in [[2, 0], [2, 1], [3, 0]] {
            println!("layout {index}, {version:?}");
            sandbox.write(
                "in.cram",
                Writer {
                    layout,
                    version,
                    names_included: index % 2 == 0,
                    strips_mate_bits: true,
                    ..Writer::default()
                }
                .write(&templates(41, 300)),
            );
            // Plain flagstat decodes in part, and loses its way or some MF bits in these files.
            assert_same(
                &sandbox,
                "flagcount --verbosity 0 in.cram",
                "samtools view -u in.cram | samtools flagstat -",
            );
        }
    }
}

#[test]
#[ignore = "needs samtools"]
fn filters_groups_and_flags_match_samtools_view() {
    let sandbox = Sandbox::new();
    sandbox.output("samtools view -h -o sample.sam sample.bam; samtools view -O cram,no_ref -o sample.cram sample.bam 2>/dev/null");
    for file in ["sample.bam", "sample.sam", "sample.cram"] {
        let viewed =
            |options: &str| format!("samtools view -u {options} {file} | samtools flagstat -");
        for filter in ["-f 3", "-F SECONDARY,0x800", "-q 5", "-f PAIRED -F 0x404 -q 31"] {
            assert_same(
                &sandbox,
                &format!("flagcount {filter} {file}"),
                &viewed(&filter.replace("SECONDARY,0x800", "0x900")),
            );
        }
        for (by, group, selection) in [
            ("read-group", "lane1", "-r lane1 -d RG"),
            ("read-group", "stray", "-r stray -d RG"),
            ("read-group", "unassigned", "-e '![RG]'"),
            ("library", "libA", "-l libA"),
            ("sample", "bob", "-r lane3 -r lane4 -d RG"),
            ("reference", "chr2", "-e 'rname==\"chr2\"'"),
        ] {
            assert_same(
                &sandbox,
                &format!(
                    "flagcount --by {by} --output-dir qc {file}; cat qc/sample_{group}.flagstat"
                ),
                &viewed(selection),
            );
        }
        let counted = format!(
            "samtools view {file} | cut -f 2 | sort | uniq -c | sort -k1,1nr -k2,2n | awk '{{print $2, $1}}'"
        );
        assert_same(
            &sandbox,
            &format!("flagcount --histogram {file} | awk 'NR > 18 {{print $1, $2}}'"),
            &counted,
        );
        let per_bit = format!(
            "for bit in {{0..11}}; do name=$(samtools flags $((1 << bit)) | cut -f 3); echo $(samtools view -c -f $name {file}) $name; done"
        );
        assert_same(
            &sandbox,
            &format!("flagcount --bits -O tsv {file} | awk '$3 == \"bit\" {{print $1, $4}}'"),
            &per_bit,
        );
    }
}

#[test]
#[ignore = "needs samtools, scramble and htsjdk"]
fn crams_of_other_writers() {
    let sandbox = Sandbox::new();
    sandbox.write("ref.fa", fasta());
    sandbox.write("WriteCram.java", include_str!("support/WriteCram.java"));
    sandbox.output("samtools faidx ref.fa; samtools dict ref.fa -o ref.dict");
    let scramble = |options| format!("scramble -r ref.fa {options} in.sam in.cram");
    let rewritten = |version, rewrite| {
        format!(
            "samtools view -T ref.fa -O cram,version={version},seqs_per_slice=500 -o in.cram in.sam && {rewrite}"
        )
    };
    let reheader = "samtools reheader header.sam in.cram >new.cram && mv new.cram in.cram";
    let writers = [
        scramble("-V 2.1 -s 700"),
        scramble("-V 3.0 -s 300 -S 3"),
        scramble("-V 3.0 -M -j -Z -n"),
        scramble("-V 3.1 -e"),
        scramble("-V 3.1 -X archive"),
        "java -cp /usr/share/java/htsjdk.jar WriteCram.java in.sam ref.fa in.cram".into(),
        rewritten("2.1", reheader),
        rewritten("3.1", reheader),
        rewritten("2.1", "samtools cat -o new.cram in.cram && mv new.cram in.cram"),
        rewritten("2.1", "samtools reheader -i header.sam in.cram"),
        rewritten("3.0", "samtools reheader -i header.sam in.cram"),
    ];
    sandbox.write("header.sam", sam(&[]));
    for seed in 0..4 {
        let mut records = templates(seed, [3, 6000][seed as usize / 2]);
        // htsjdk takes only the read groups of the header.
        records.retain(|record| record.read_group.as_deref() != Some("stray"));
        sandbox.write("in.sam", sam(&if seed % 2 == 0 { by_position(records) } else { records }));
        for writer in &writers {
            println!("seed {seed}: {writer}");
            sandbox.output(&format!(
                "({writer} && samtools view -T ref.fa -u -o back.bam in.cram) 2>log || cat log >&2"
            ));
            let ours = sandbox.run("flagcount --verify in.cram");
            assert_eq!(ours.stdout, sandbox.output("samtools flagstat back.bam"), "{ours:?}");
            let is_same = ours.stdout == sandbox.output("samtools flagstat in.cram 2>/dev/null");
            assert_eq!(ours.stderr.contains("samtools flagstat gives other counts"), !is_same);
            let by_group =
                |file| format!("flagcount --verbosity 0 --histogram --by read-group <{file}");
            assert_same(&sandbox, &by_group("in.cram"), &by_group("back.bam"));
            assert_stats_are_those_of_back_bam(&sandbox);
        }
    }
}

#[test]
#[ignore = "needs samtools"]
fn idxstats_from_records_and_from_indexes() {
    let sandbox = Sandbox::new();
    sandbox.write("in.sam", sam(&by_position(templates(44, 3000))));
    for (file, options) in [
        ("plain.sam", ""),
        ("plain.bam", ""),
        ("a.cram", "--output-fmt-option no_ref"),
        ("a.bam##idx##a.bam.bai", "--write-index"),
        ("b.bam##idx##b.bam.csi", "--write-index"),
    ] {
        sandbox.output(&format!("samtools view -h {options} -o '{file}' in.sam 2>/dev/null"));
        let file = file.split('#').next().unwrap();
        for words in ["idxstats", "-O idxstats"] {
            let ours = format!("flagcount {words} {file}");
            assert_same(&sandbox, &ours, &format!("samtools idxstats {file}"));
        }
    }
}

#[test]
#[ignore = "needs samtools"]
fn regions_select_what_samtools_view_does() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(47));
    for seed in 0..12 {
        let spread = dice.pick(&[1, 100, 10_000]);
        let text = sam(&sorted_records(seed, dice.pick(&[30, 3000, 9000]), spread));
        sandbox.write("in.sam", text.replace("LN:5000", &format!("LN:{}", 5000 * spread)));
        let slices =
            dice.pick(&["multi_seq_per_slice=1", "multi_seq_per_slice=0,slices_per_container=3"]);
        sandbox.output(&format!(
            "(samtools view -o a.bam in.sam && samtools index a.bam && samtools view -o b.bam --write-index in.sam && \
             samtools view -O cram,no_ref,seqs_per_slice=99,{slices} -o c.cram --write-index in.sam) 2>/dev/null"
        ));
        for _ in 0..10 {
            let regions = random_regions(&mut dice, 4500 * spread as usize);
            let listed = |before: &str| {
                String::from_iter(regions.iter().map(|it| format!(" {before} '{}'", text_of(it))))
            };
            let theirs = format!("samtools view -u -M a.bam {} | samtools flagstat -", listed(""));
            for name in ["a.bam", "b.bam", "c.cram"] {
                assert_same(&sandbox, &format!("flagcount {} {name}", listed("--region")), &theirs);
            }
        }
    }
}
