//! The comparison of the samples' genotypes, within a run and across runs.

use flagcount::pospopcnt::Kernel;

use super::{
    column,
    people::{Person, SITES, with_sites},
    rows,
};
use crate::support::command::Sandbox;

const GATE: &str = "--assert identity_conflicts==0";

/// `swapped` is ben under another subject's name, and `mislabelled` is a stranger under ann's.
pub fn with_run() -> Sandbox {
    let (sandbox, [ann, ben, stranger]) =
        (with_sites(), [1, 2, 3].map(|seed| Person::new(seed, "XX")));
    let samples = [
        ("ann", "A", ann.pure(30)),
        ("ben", "B", ben.pure(30)),
        ("kit", "", ann.child_with(&ben).pure(30)),
        ("again", "b", ben.pure(20)),
        ("swapped", "C", ben.pure(25)),
        ("mislabelled", "A", stranger.pure(30)),
        ("water", "A", ann.pure(2)),
    ];
    let row = |(name, subject, text): &(&str, &str, String)| {
        sandbox.write(&format!("{name}.sam"), text);
        format!("{subject},{name},{name}.sam\n")
    };
    let rows = samples.each_ref().map(row);
    for (sheet, rows) in [("all", &rows[..]), ("monday", &rows[..3]), ("tuesday", &rows[3..])] {
        sandbox.write(&format!("{sheet}.csv"), format!("patient,sample,bam\n{}", rows.concat()));
    }
    sandbox
}

fn run(sandbox: &Sandbox, sheet: &str) -> String {
    sandbox.run(&format!("flagcount qc --no-stats --identity-sites sites.vcf {GATE} --files-from {sheet}.csv --output-dir {sheet} -O tsv")).stdout
}

#[test]
fn swaps_are_conflicts_and_relatives_are_not() {
    let sandbox = with_run();
    let table = run(&sandbox, "all");
    assert_eq!(column(&table, "identity_conflicts"), "1 1 0 1 2 1 NA");
    assert_eq!(
        rows(&table)[4]["reasons"],
        "identity_conflicts==0 (is 2): its genotypes match those of ben and again, whose subject differs"
    );
    assert!(
        rows(&table)[0]["reasons"]
            .ends_with("differ from those of mislabelled, whose subject is the same")
    );
    let pairs = rows(&sandbox.read("all/pairs.tsv"));
    let relatedness = |a: &str, b: &str| {
        pairs
            .iter()
            .find(|it| it["sample_a"] == a && it["sample_b"] == b)
            .map(|it| it["relatedness"].parse().map_or(-9.0, |it: f64| (2.0 * it).round() / 2.0))
    };
    assert_eq!(
        [
            ("ann", "kit"),
            ("ben", "again"),
            ("ann", "mislabelled"),
            ("ann", "water"),
            ("ann", "ben")
        ]
        .map(|(a, b)| relatedness(a, b)),
        [Some(0.5), Some(1.0), Some(0.0), Some(-9.0), None]
    );
    // A rerun replaces the binary files, and without the gate a conflict is a warning.
    let ran = sandbox.run(
        "flagcount qc --no-stats --identity-sites sites.vcf --files-from all.csv --output-dir all",
    );
    assert!(
        ran.status == 0
            && ran.stderr.contains("warning: swapped: its genotypes match those of ben"),
        "{ran:?}"
    );
}

#[test]
fn joined_summaries_are_compared_as_one_run() {
    let sandbox = with_run();
    let [all, monday, _] = ["all", "monday", "tuesday"].map(|sheet| run(&sandbox, sheet));
    assert_eq!(column(&monday, "identity_conflicts"), "0 0 0");
    let join = |arguments: &str| sandbox.run(&format!("flagcount qc -O tsv {arguments}")).stdout;
    assert_eq!(join("monday/summary.json tuesday/summary.json --output-dir week"), all);
    sandbox.output("cmp all/pairs.tsv week/pairs.tsv; cmp all/kit.somalier week/kit.somalier; cp week/summary.json alone.json");
    // A summary that has lost its files keeps its conflicts, but cannot be compared with more samples.
    assert_eq!(join("alone.json"), all);
    assert_eq!(
        column(&join("alone.json monday/summary.json"), "identity_conflicts"),
        "NA NA NA NA NA NA NA 0 0 0"
    );
    sandbox.output("rm week/swapped.somalier");
    assert_eq!(join("week/summary.json"), all);

    sandbox.output("cp tuesday/again.somalier stored.somalier; head -c 99 stored.somalier >cut.somalier; printf '\\2\\0\\0\\0\\0\\0\\0\\0' >other.somalier");
    let table =
        join(&format!("{GATE} monday/summary.json stored.somalier cut.somalier other.somalier"));
    assert_eq!(
        [column(&table, "sample"), column(&table, "verdict")],
        ["ann ben kit stored cut.somalier other", "pass fail pass fail error fail"]
    );
    assert!(rows(&table)[5]["reasons"].contains("its sites are not those of the first"));
}

#[test]
fn each_kernel_counts_the_pairs_of_many_samples_alike() {
    let (sandbox, people) =
        (Sandbox::new(), Vec::from_iter((0..40).map(|seed| Person::new(seed % 37, "XX"))));
    let genotype = |person: usize, site: usize| {
        (!(site + person).is_multiple_of(9))
            .then(|| people[person].haplotypes.iter().filter(|it| it[site]).count() as u32)
    };
    for person in 0..people.len() {
        let counts = (0..SITES).flat_map(|site| {
            genotype(person, site).map_or([3, 3, 0], |it| [20 - 10 * it, 10 * it, 0])
        });
        let head = [&[2, 0][..], &(SITES as u16).to_le_bytes(), &[0; 4]].concat();
        sandbox.write(
            &format!("{person:02}.somalier"),
            Vec::from_iter(head.into_iter().chain(counts.flat_map(u32::to_le_bytes))),
        );
    }
    let line = |first: usize| {
        let known = Vec::from_iter(
            (0..SITES).filter_map(|site| genotype(first, site).zip(genotype(first + 37, site))),
        );
        let hets = known.iter().filter(|it| it.0 == 1).count();
        format!(
            "{first:02}\t{}\t1.000\t0\t1\t{}\t{hets}\t0\t{hets}\t{hets}\n",
            first + 37,
            known.len()
        )
    };
    for kernel in Kernel::available() {
        sandbox.output(&format!(
            "flagcount qc --verbosity 0 --kernel {} --output-dir qc *.somalier",
            kernel.name()
        ));
        let identical = sandbox.read("qc/pairs.tsv");
        assert_eq!(
            String::from_iter(
                identical.split_inclusive('\n').filter(|it| it.contains("\t1.000\t"))
            ),
            [0, 1, 2].map(line).concat()
        );
    }
}

#[test]
fn a_header_that_names_another_sample_of_the_sheet_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "sample,file\nann,sample.bam\n");
    assert!(!sandbox.run("flagcount qc --files-from s.csv").stderr.contains("SM"));
    sandbox.write("s.csv", "sample,file\nann,sample.bam\nbob,sample.bam\n");
    assert!(
        sandbox
            .run("flagcount qc --files-from s.csv")
            .stderr
            .contains("ann: warning: its header's SM is bob, which is another sample")
    );
}
