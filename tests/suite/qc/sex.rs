//! The copies of X and Y, and the stated sex.

use super::{column, people::Person, rows};
use crate::support::command::Sandbox;

#[test]
fn the_copies_follow_the_karyotype_and_y_decides_the_sex() {
    let sandbox = Sandbox::new();
    let cases = [
        ("XX", "F", "0"),
        ("XY", "1", "0"),
        ("XY", "Female", "1"),
        ("XX", "xy", "1"),
        ("XXY", "male", "0"),
        ("X", "2", "0"),
        ("XY", "unknown", "NA"),
        ("XX", "", "NA"),
        ("XX", "diverse", "NA"),
    ];
    let mut sheet = String::from("Sample;Gender (M/F);File\n");
    for (number, (karyotype, stated, _)) in cases.iter().enumerate() {
        // A woman's reads align to the repeats of Y too, some of them with a high MAPQ.
        let repeats = [(0, 900), (0, 1000), (0, 1100), (60, 1200)].map(|(mapq, position)| {
            format!("r\t0\tchrY\t{position}\t{mapq}\t90M\t*\t0\t0\t*\t*\n").repeat(40)
        });
        sandbox.write(
            &format!("{number}.sam"),
            Person::new(1, karyotype).pure(20) + &repeats.concat(),
        );
        sheet += &format!("s{number};{stated};{number}.sam\n");
    }
    sandbox.write("s.csv", sheet);
    sandbox.write(
        "in.bed",
        String::from_iter((0..12).flat_map(|it| {
            ["chr1", "chrX", "chrY"].map(|name| format!("{name}\t{}\t{}\n", 60 * it, 60 * it + 50))
        })),
    );
    for options in ["", "--targets in.bed"] {
        let ran = sandbox.run(&format!("flagcount qc --no-stats {options} --files-from s.csv"));
        for (row, (karyotype, _, mismatch)) in rows(&ran.stdout).iter().zip(cases) {
            let is_near = |key: &str, letter| {
                (row[key].parse::<f64>().unwrap() - karyotype.matches(letter).count() as f64).abs()
                    < 0.2
            };
            assert!(
                is_near("x_copies", 'X')
                    && is_near("y_copies", 'Y')
                    && row["sex_mismatch"] == mismatch,
                "{row:?}"
            );
        }
        // Without a gate, all of this is only warnings.
        assert_eq!((ran.status, ran.stderr.lines().count()), (0, 5), "{ran:?}");
        for warning in [
            "s2: its sex is stated as female, but the depth shows XY",
            "s4: the depth shows the sex chromosomes XXY",
            "s5: the depth shows the sex chromosomes X0",
            "s8: its sex is 'diverse'",
        ] {
            assert!(ran.stderr.contains(warning), "{ran:?}");
        }
    }
    let gated =
        sandbox.run("flagcount qc --no-stats --files-from s.csv --assert sex_mismatch==0").stdout;
    assert_eq!(column(&gated, "verdict"), "pass pass fail fail pass pass fail fail fail");
    assert_eq!(
        rows(&gated)[2]["reasons"],
        "sex_mismatch==0 (is 1): its sex is stated as female, but the depth shows XY"
    );
    sandbox.fails("flagcount qc --sex f 0.sam 1.sam", 2, "for a single sample");
}

#[test]
fn the_sex_is_never_guessed() {
    let sandbox = Sandbox::new();
    let man = Person::new(1, "XY").pure(20);
    let without = |start: &str| {
        String::from_iter(man.split_inclusive('\n').filter(|line| !line.starts_with(start)))
    };
    sandbox.write("few.bed", "chr1\t0\t100\nchrX\t0\t100\n");
    sandbox.write(
        "x.bed",
        String::from_iter((0..12).flat_map(|it| {
            ["chr1", "chrX"].map(|name| format!("{name}\t{}\t{}\n", 60 * it, 60 * it + 50))
        })),
    );
    for (text, options, cause) in [
        (without("0."), "", "give --targets"),
        (man.replace("chrY", "chrW"), "", "the header lacks X, Y"),
        (man.clone(), "--region chr1 --region chr2", "the choice of regions"),
        (man.clone(), "--targets few.bed", "fewer than 10 targets"),
        (man.clone(), "--targets x.bed", "(is 1): its sex is stated as female"),
    ] {
        sandbox.write("in.sam", text);
        let ran = sandbox
            .run(&format!("flagcount qc {options} --sex female --assert sex_mismatch==0 in.sam"));
        assert!(
            ran.status == 3 && column(&ran.stdout, "reasons").contains(cause),
            "{cause}: {ran:?}"
        );
    }
}

#[test]
fn a_subject_with_both_sexes_gets_one_warning() {
    let sandbox = Sandbox::new();
    let rows = ["a,P1,F", "b,p1,M", "c,P1,M", "d,P2,F", "e,P2,", "f,,M"]
        .map(|row| format!("{row},sample.bam\n"));
    sandbox.write("sheet.csv", format!("sample,subject,sex,file\n{}", rows.concat()));
    let said = sandbox.run("flagcount qc --files-from sheet.csv").stderr;
    let warnings = Vec::from_iter(said.lines().filter(|it| it.contains("both sexes")));
    assert_eq!(warnings, ["flagcount: warning: the sheet states both sexes for the subject p1"]);
}
