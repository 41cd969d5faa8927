//! The estimate of contamination, against the truth of simulated people.

use super::{
    column,
    people::{Person, with_sites},
    rows, samples,
};

#[test]
fn the_estimate_is_near_the_truth_at_any_depth() {
    let sandbox = with_sites();
    for (seed, (depth, per_mille)) in (0..).zip([
        (30, 0),
        (30, 10),
        (30, 50),
        (30, 200),
        (30, 450),
        (5, 100),
        (2000, 0),
        (2000, 3),
        (2000, 140),
    ]) {
        sandbox.write(
            "in.sam",
            Person::new(seed, "XX").sam(depth, (&Person::new(50 + seed, "XX"), per_mille)),
        );
        let run = |threads| {
            sandbox.output(&format!(
                "flagcount qc -@{threads} --no-stats --contamination-sites panel in.sam"
            ))
        };
        let table = run(0);
        let [found, error] = ["contamination_pct", "contamination_se_pct"]
            .map(|key| column(&table, key).parse::<f64>().unwrap());
        // A read has twelve sites, which are therefore less independent than the model takes them to be.
        let tolerance = 3.0 * 12_f64.sqrt() * error;
        assert!(
            (found - per_mille as f64 / 10.0).abs() <= tolerance + 0.02
                && error < 8.0 / (depth as f64).sqrt(),
            "{per_mille} at {depth}: {found} ± {error}"
        );
        assert_eq!(run(3), table);
    }
}

#[test]
fn the_estimate_goes_into_the_files_that_other_programs_read_and_adds_up_over_lanes() {
    let sandbox = with_sites();
    let text = Person::new(1, "XX").sam(30, (&Person::new(2, "XY"), 60));
    let lane = |own| {
        String::from_iter(
            text.split_inclusive('\n')
                .enumerate()
                .filter(|(number, line)| line.starts_with('@') || number % 2 == own)
                .map(|it| it.1),
        )
    };
    [("a.sam", lane(0)), ("b.sam", lane(1)), ("in.sam", text.clone())]
        .into_iter()
        .for_each(|(name, text)| sandbox.write(name, text));
    let ran = sandbox.run("flagcount qc --contamination-sites panel.mu --assert 'contamination<=3%' --output-dir qc -O json in.sam");
    let found = samples(&ran.stdout)[0]["metrics"]["contamination_pct"].as_f64().unwrap();
    let row = rows(&sandbox.read("qc/in.selfSM")).remove(0);
    assert_eq!(
        (ran.status, &*row["#SEQ_ID"], &*row["#SNPS"], &row["FREEMIX"]),
        (3, "in", "1200", &format!("{:.6}", found / 100.0))
    );
    assert!(sandbox.read("qc/in.ga4gh.json").contains(&format!(
        "\"cross_contamination_rate\": {},",
        row["FREEMIX"].trim_end_matches('0')
    )));
    let sum = sandbox.output("flagcount qc --contamination-sites panel --sum -O json a.sam b.sam");
    assert_eq!(samples(&sum)[0]["metrics"]["contamination_pct"], found);
}

#[test]
fn there_is_no_estimate_without_the_reads_for_one() {
    let sandbox = with_sites();
    let person = Person::new(1, "XX");
    for (text, options, cause) in [
        (person.pure(30), "--region chr1", "only 600 of the panel's 1200 sites have reads"),
        (person.pure(30).replace("chr", "contig"), "", "only 0 of"),
        (person.pure(1), "", "too few reads to tell two people apart"),
        (person.pure(30).replace('?', "-"), "", "only 0 of"),
        (person.pure(30).replace(&"?".repeat(60), "*"), "", "no base qualities"),
    ] {
        sandbox.write("in.sam", text);
        let ran = sandbox.run(&format!("flagcount qc {options} --contamination-sites panel --assert 'contamination<=3%' --output-dir qc -O tsv in.sam"));
        assert!(
            ran.status == 3 && column(&ran.stdout, "reasons").contains(cause),
            "{cause}: {ran:?}"
        );
        assert!(!sandbox.path("qc/in.selfSM").exists());
    }
}
