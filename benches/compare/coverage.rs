//! The coverage of `flagcount qc`: what it costs, beside Picard and riker, and over several lanes.

use std::{env, path::Path};

use crate::{
    print_header,
    race::{race, shell},
    resources::{peak_megabytes, serial_share_of},
};

const QC: &str = r#""$flagcount" qc --verbosity 0 --reference sorted/ref.fa"#;

/// No read has a MAPQ of 255, so with that floor the standard's depth has next to nothing to do.
pub fn cost() {
    print_header(
        "sorted/ | `qc`, one thread | without the standard's depth | added | serial share | four lanes, one thread | two threads | the lanes as four samples",
    );
    for (file, format) in [("wgs.bam", "bam"), ("wgs.new.cram", "cram")] {
        shell(
            &format!(
                r#"for lane in 0 1 2 3; do
                "$samtools" view -h -T sorted/ref.fa "sorted/$file" |
                    awk -v lane=$lane '/^@/ || (!($1 in own) ? own[$1] = pairs++ % 4 : own[$1]) == lane' |
                    "$samtools" view -T sorted/ref.fa -O {format} - >lane$lane.{format}
            done
            "$samtools" merge -c -p -u - lane?.{format} | "$samtools" view -T sorted/ref.fa -O {format} - >merged"#
            ),
            file,
        );
        let commands = [
            r#"-@ 0 "sorted/$file""#,
            r#"-@ 0 --autosome-min-MQ 255 "sorted/$file""#,
            "-@ 0 merged",
            "-@ 0 --sum lane?.*",
            "-@ 1 merged",
            "-@ 1 --sum lane?.*",
            // Lanes compress less well than their merged file, and this shows what that alone costs.
            "-@ 0 lane?.*",
        ]
        .map(|arguments| format!("{QC} {arguments} | cut -f 2-"));
        let ([with, without, merged, lanes, merged_2, lanes_2, apart], tables) =
            race(file, commands.each_ref().map(String::as_str), 15, || ());
        assert!(tables[2..6].iter().all(|table| *table == tables[0]));
        shell("rm lane?.* merged", "");
        let serial = serial_share_of(|threads| {
            format!(
                "qc -@ {threads} --verbosity 0 --reference sorted/ref.fa -o /dev/null sorted/{file}"
            )
        });
        println!(
            "| {file} | {with:.2} | {without:.2} | {:.0}% | {serial:.1}% | {:.2}x | {:.2}x | {:.2}x |",
            100.0 * (with / without - 1.0),
            lanes / merged,
            lanes_2 / merged_2,
            apart / merged
        );
    }
    let megabytes =
        peak_megabytes("", "qc -@ 1 --verbosity 0 --output-dir qc sorted/panel.bam", "");
    shell("rm -r qc", "");
    println!(
        "\nWith two threads, the whole of the human genome of sorted/panel.bam takes {megabytes:.0} MB."
    );
}

/// Returns the folder of a simulated run of people, which `PEOPLE` names, or says that it is lacking.
pub fn people() -> Option<String> {
    let folder = env::var("PEOPLE").ok().filter(|it| Path::new(it).join("female.bam").exists());
    folder.or_else(|| {
        println!("SKIPPED: PEOPLE must name a folder with female.bam; see docs/performance.md");
        None
    })
}

/// Every program has one core, since Java would otherwise compile and collect garbage on a second.
pub fn peers() {
    let Some(folder) = people() else { return };
    let input =
        r#"-I "$file/female.bam" -R "$file/genome.fa" --INTERVALS "$file/autosomes.interval_list""#;
    let ours = r#"taskset -c 0 "$flagcount" qc --verbosity 0 --output-dir qc --reference "$file/genome.fa" "$file/female.bam""#;
    let picard = format!("taskset -c 0 PicardCommandLine CollectWgsMetrics {input} -O theirs.txt");
    let riker = r#"taskset -c 0 riker wgs -i "$file/female.bam" -r "$file/genome.fa" -L "$file/autosomes.interval_list" -o theirs"#;
    print_header("peer | its time | `qc --output-dir` | ratio");
    for (name, command, rounds) in [("PicardCommandLine", &*picard, 3), ("riker", riker, 15)] {
        if shell(&format!("command -v {name} || true"), "").is_empty() {
            println!("| {name} is not installed | | | |");
            continue;
        }
        let ([theirs, ours], _) = race(&folder, [command, ours], rounds, || ());
        println!("| {name} | {theirs:.2} | {ours:.2} | {:.2}x |", theirs / ours);
    }
    shell(
        "[ ! -e theirs.txt ] || [ \"$(grep '^[0-9]' theirs.txt | cut -f 1-30)\" = \"$(grep '^[0-9]' qc/*.wgs_metrics.txt | cut -f 1-30)\" ]; rm -rf qc theirs.*",
        "",
    );
}
