//! Contamination and identity: what the counting, the fit and the comparison of all pairs cost.

use std::fs;

use flagcount::internals::{time_comparison, time_contamination_fit};
use rand_mt::Mt64;

use crate::{
    coverage::people,
    print_header,
    race::{race, shell},
    resources::peak_megabytes,
};

const QC: &str = r#""$flagcount" qc --verbosity 0 -@ 0"#;

/// Writes 100,000 sites that are spread evenly over the genome of sorted/panel.bam, so that a read meets a site
/// as often as in a real genome. Where there are reads, their base is the first allele.
const SPREAD_PANEL: &str = r#"
    awk 'BEGIN { for (site = 0; site < 100000; site++) print "chr" int(site / 5000) + 1, site % 5000 * 30011 + 1 }' >places
    samtools mpileup -B -l places sorted/panel.bam 2>/dev/null >bases
    awk 'FILENAME == "bases" { if (match(toupper($5), /[ACGT]/)) own[$1, $2] = toupper(substr($5, RSTART, 1)); next } {
        base = ($1, $2) in own ? own[$1, $2] : "A"
        print $1, $2 - 1, $2, base, base == "A" ? "C" : "A" >"own.bed"
        print "site", rand() >"own.mu"
        print 20 * rand() - 10, 10 * rand() - 5, 4 * rand() - 2, 4 * rand() - 2 >"own.UD"
    }' bases places
    rm places bases"#;

pub fn cost() {
    shell(SPREAD_PANEL, "");
    shell("samtools view -H -o header.bam sorted/panel.bam", "");
    let commands = ["sorted/panel.bam", "header.bam"].map(|file| {
        ["", "--contamination-sites own"].map(|option| format!("{QC} {option} {file}"))
    });
    let ([without, with, start, start_with_panel], _) =
        race("", [0, 1, 2, 3].map(|it| &*commands[it / 2][it % 2]), 15, || ());
    let reading = start_with_panel - start;
    println!(
        "100,000 sites take {reading:.2} s to read, and then add {:.1}% to a pass over sorted/panel.bam.\n",
        100.0 * ((with - reading) / without - 1.0)
    );
    shell("rm own.* header.bam", "");

    let Some(folder) = people() else { return };
    // The larger panel has each site ten times.
    shell(
        r#"for kind in bed mu UD; do for _ in $(seq 10); do cat "$file/panel.$kind"; done >own.$kind; done"#,
        &folder,
    );
    print_header("sample | the fit, 10,000 sites | 100,000 sites | MB added by 100,000 sites");
    for sample in ["female", "mixed-4", "long-mixed-5"] {
        let file = format!("{folder}/{sample}.bam");
        let [small, large] = [&format!("{folder}/panel"), "own"].map(|panel| {
            (0..3)
                .map(|_| time_contamination_fit(panel.as_ref(), file.as_ref()).unwrap())
                .min()
                .unwrap()
                .as_secs_f64()
        });
        let [without, with] = ["", "--contamination-sites own"].map(|option| {
            peak_megabytes("", &format!(r#"qc --verbosity 0 -@ 1 {option} "$file""#), &file)
        });
        println!("| {sample} | {small:.3} | {large:.2} | {:.0} |", with - without);
    }
    let all = format!(
        r#"{QC} --output-dir qc --contamination-sites "$file/panel" --identity-sites "$file/sites.vcf" "$file/female.bam""#
    );
    let ([stats, all], _) =
        race(&folder, [r#""$flagcount" stats -@ 0 "$file/female.bam""#, &all], 15, || ());
    println!(
        "\nOn female.bam, qc with both files of sites takes {all:.2} s, which is {:.2} times as long as stats alone.",
        all / stats
    );
    shell("rm -r own.* qc", "");
}

/// The time includes reading the `.somalier` files, which have 1 GB together.
pub fn pairs() {
    const SAMPLES: usize = 5000;
    const SITES: u16 = 17_000;
    let mut dice = Mt64::new(1);
    fs::create_dir_all("sketches").unwrap();
    for sample in 0..SAMPLES {
        let copies = (0..SITES).map(|_| (dice.next_u64() & 3).count_ones());
        let counts = copies.flat_map(|it| [30 - 15 * it, 15 * it, 0]).flat_map(u32::to_le_bytes);
        let bytes = Vec::from_iter(
            [&[2, 0][..], &SITES.to_le_bytes(), &[0; 4]].concat().into_iter().chain(counts),
        );
        fs::write(format!("sketches/{sample}.somalier"), bytes).unwrap();
    }
    let ([seconds], [table]) =
        race("", [&format!("{QC} --assert identity_conflicts==0 sketches/*")], 3, || ());
    assert_eq!(table.matches("\tpass\t").count(), SAMPLES);
    let paths = || (0..SAMPLES).map(|sample| format!("sketches/{sample}.somalier").into());
    let alone = (0..3).map(|_| time_comparison(paths()).unwrap()).min().unwrap().as_secs_f64();
    println!(
        "On one thread, 5,000 samples of 17,000 sites are compared in {alone:.1} s, or in {seconds:.1} s with their reading."
    );
    fs::remove_dir_all("sketches").unwrap();
}
