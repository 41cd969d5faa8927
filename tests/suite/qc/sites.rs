//! The files of sites, and the counts of the bases at those.

use std::collections::BTreeMap;

use flagcount::internals::read_sites;

use super::{
    autosomes::{alignments, good_bases},
    column,
    people::{Person, sites, with_sites},
    targets::paired,
};
use crate::{
    stats::{
        cram::with_reads,
        reads::{Read, raw_bam, reference_bases, sam},
    },
    support::{
        bam,
        command::Sandbox,
        dice::Dice,
        wrapping::{gzip, utf16},
    },
};

#[test]
fn the_counts_are_those_of_a_naive_pileup_in_any_format_and_order() {
    // Two alleles of four are at each site, and one base is rare, so that the sites seem to be of the right build.
    let places = Vec::from_iter(
        (0..2).flat_map(|id| (0..reference_bases()[id].len()).step_by(3).map(move |it| (id, it))),
    );
    let vcf = String::from_iter(
        places.iter().map(|(id, position)| format!("{}\t{}\t.\tG\tC\n", id + 1, position + 1)),
    );
    let mut single = alignments(3);
    single
        .iter_mut()
        .flat_map(|it| &mut it.sequence)
        .filter(|base| **base == b'A')
        .for_each(|base| *base = b'G');
    single.iter_mut().for_each(|read| read.core.flag &= 0xf14);
    let mut pairs = paired(single.clone());
    // The first of two mates that start together is the one on the forward strand.
    pairs.iter_mut().enumerate().for_each(|(number, Read { core, .. })| {
        core.flag = core.flag & 0x700 | [0x63, 0x93][number % 2]
    });
    for (reads, files) in
        [(single, &["in.cram", "in.bam"][..]), (pairs, &["in.bam", "in.sam", "reversed.sam"])]
    {
        let mut bases = BTreeMap::new();
        for (number, read @ Read { core, .. }) in
            reads.iter().enumerate().filter(|(_, it)| !it.core.has(0x704) && it.core.mapq > 0)
        {
            let name = if core.has(0x1) { core.name.clone() } else { number.to_string() };
            good_bases(read, 0).into_iter().for_each(|(position, base)| {
                _ = bases.entry((core.reference as usize, position, name.clone())).or_insert(base)
            });
        }
        let mut counts = BTreeMap::from_iter(places.iter().map(|&place| (place, [0_u32; 3])));
        for ((id, position, _), base) in bases {
            counts
                .entry((id, position))
                .and_modify(|it| it[b"CG".iter().position(|&own| own == base).unwrap_or(2)] += 1);
        }
        let sandbox = with_reads(&reads);
        sandbox.write("in.vcf", &vcf);
        sandbox.write("in.bam", bam::bgzf(raw_bam(&reads).chunks(3000)));
        sandbox.write("reversed.sam", sam(&Vec::from_iter(reads.iter().rev().cloned())));
        for file in files {
            sandbox.output(&format!("flagcount qc -@2 --verbosity 0 --reference ref.fa --identity-sites in.vcf --output-dir qc - <{file}"));
            let head =
                [b"\x02\x05stdin", &(places.len() as u16).to_le_bytes()[..], &[0; 4]].concat();
            let expected = Vec::from_iter(
                head.into_iter().chain(counts.values().flatten().flat_map(|it| it.to_le_bytes())),
            );
            assert!(
                std::fs::read(sandbox.path("qc/stdin.somalier")).unwrap() == expected,
                "{file}"
            );
        }
    }
}

fn measure(sandbox: &Sandbox) -> (String, Vec<u8>) {
    let table = sandbox.output("flagcount qc --no-stats --contamination-sites panel --identity-sites sites.vcf --output-dir qc -O tsv in.sam");
    (table, std::fs::read(sandbox.path("qc/in.somalier")).unwrap())
}

#[test]
fn files_of_sites_may_be_saved_as_people_save_them() {
    let sandbox = with_sites();
    sandbox.write("in.sam", Person::new(1, "XX").sam(20, (&Person::new(2, "XX"), 50)));
    let clean = measure(&sandbox);
    let changes: [fn(&str) -> Vec<u8>; 8] = [
        |text| gzip(text.as_bytes()),
        |text| utf16(&text.replace('\n', "\r\n\r\n")),
        |text| text.replace('\t', ",").into(),
        |text| text.replace('\t', ";").replace("0.", "0,").into(),
        |text| text.replace('\t', "   ").into(),
        |text| text.replace("chr", "").to_lowercase().into(),
        |text| format!("Panel 7\n\t\t\nname\tvalue\tof\tthe\tsite\n{text}\t\t\n").into(),
        |text| {
            text.replace('\t', "\"\t\"")
                .replace('\n', "\"\n\"")
                .trim_end_matches('"')
                .replacen("", "\"", 1)
                .into()
        },
    ];
    for (number, change) in changes.into_iter().enumerate() {
        ["panel.bed", "panel.mu", "panel.UD", "sites.vcf"]
            .into_iter()
            .zip(sites())
            .for_each(|(name, text)| sandbox.write(name, change(&text)));
        assert!(measure(&sandbox) == clean, "change {number}");
    }
}

#[test]
fn a_damaged_file_of_sites_is_refused_before_any_alignment_is_read() {
    for (change, message) in [
        ("rm panel.mu", "panel.mu: No such file"),
        (
            "sed -i '$d' panel.UD",
            "panel.UD: line 1200: the file ends after 1199 rows of 4 cells, but panel.bed has 1200 sites",
        ),
        (
            "tail -n 1 panel.UD >more; cat more >>panel.UD",
            "panel.UD: line 1201: there is a further row",
        ),
        ("sed -i 7d panel.mu", "panel.mu: line 7: this is not site 7 of panel.bed"),
        ("sed -i '9s/\\t.*/\\t2.5/' panel.mu", "panel.mu: line 9: the mean genotype"),
        ("sed -i '3s/^[^\\t]*/nan/' panel.UD", "panel.UD: line 3: a cell is not a number"),
        ("sed -i '3s/\\t[^\\t]*$//' panel.UD", "panel.UD: line 3: the row has fewer than 4 cells"),
        (
            "sed -i '2s/\\t5\\t/\\t4\\t/' panel.bed",
            "panel.bed: line 2: the end is not one more than the start",
        ),
        ("sed -i '1s/\\t0\\t/\\tNA\\t/' panel.bed", "panel.bed: line 1: a cell is not a number"),
        ("sed -i '1s/\\t.*/\\tNA/' panel.mu", "panel.mu: line 1: a cell is not a number"),
        (": >panel.bed", "panel.bed: it has no row"),
        (
            "sed -i '3s/\\tT\\t/\\tTA\\t/' sites.vcf",
            "sites.vcf: line 3: a site needs two different alleles",
        ),
        ("sed -i '3s/\\t1\\t/\\tx\\t/' sites.vcf", "sites.vcf: line 3: the position"),
        ("cp sample.bam sites.vcf", "sites.vcf: this is not"),
        (
            "seq -f '1 %g . A C' 65536 >sites.vcf",
            "sites.vcf: line 65536: a .somalier file cannot hold",
        ),
    ] {
        with_sites().fails(&format!("{change}; flagcount qc --contamination-sites panel --identity-sites sites.vcf absent.bam"), 1, message);
    }
}

#[test]
fn sites_of_another_build_are_an_error() {
    let sandbox = with_sites();
    let text = Person::new(1, "XX").pure(9);
    sandbox.write("short.sam", text.replace("chr2\tLN:3000", "chr2\tLN:2990"));
    sandbox.write("in.sam", text);
    sandbox.output("awk -v OFS='\\t' '!/^#/ { $2++ } 1' sites.vcf >moved.vcf");
    for (arguments, sign) in [
        ("--contamination-sites panel short.sam", "position 2991 lies beyond the end of 'chr2'"),
        ("--identity-sites moved.vcf in.sam", "most bases match neither allele"),
    ] {
        let ran = sandbox.run(&format!("flagcount qc {arguments}"));
        let reasons = column(&ran.stdout, "reasons");
        assert!(
            ran.status == 1
                && reasons.contains("of another genome build")
                && reasons.contains(sign),
            "{ran:?}"
        );
    }
}

#[test]
fn no_change_of_a_few_bytes_makes_a_reader_of_sites_panic() {
    let [bed, means, loadings, vcf] =
        sites().map(|text| String::from_iter(text.split_inclusive('\n').take(4)));
    let sketch = [&b"\x02\x01s\x02\0\0\0\0\0"[..], &[9, 0, 0, 0].repeat(6)].concat();
    let mut dice = Dice::new(40);
    for (kind, whole) in
        [[bed, means, loadings].join("\x0c").into_bytes(), vcf.into_bytes(), sketch]
            .into_iter()
            .enumerate()
    {
        let mut accepted = 0;
        for _ in 0..20_000 {
            let mut bytes = whole.clone();
            for _ in 0..=dice.below(3) {
                let (start, piece) = (
                    dice.below(bytes.len() + 1),
                    dice.pick(&[
                        "",
                        "\t",
                        "\n",
                        "#",
                        ";",
                        ",",
                        "\"",
                        "-",
                        ":",
                        "é",
                        "\x7f",
                        "e99",
                        "9999999999999999999999",
                    ]),
                );
                bytes.splice(start..bytes.len().min(start + dice.below(3)), piece.bytes());
            }
            accepted += usize::from(read_sites(&bytes)[kind]);
        }
        assert!((500..19_000).contains(&accepted), "{accepted} of kind {kind}");
    }
}
