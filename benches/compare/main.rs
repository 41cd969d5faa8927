//! flagcount against samtools, mosdepth, sambamba and the inflate floor; prints docs/performance.md's figures.
//!
//!     cargo bench --bench compare -- DIR [SECTION...]
//!
//! The corpus is built in DIR if it is not there. Without sections, all are run. `SAMTOOLS` in
//! the environment names the samtools to compare with.

mod bucket;
mod coverage;
mod depth;
mod extremes;
mod floor;
mod link;
mod many;
#[cfg(target_os = "linux")]
mod mount;
mod network;
mod noodles;
mod people;
mod qc;
mod race;
mod regions;
mod resources;
mod scaling;
mod speed;
mod stats;

use std::{
    env,
    path::Path,
    process::{Command, ExitCode},
};

const COMPRESSED_BAMS: [&str; 5] =
    ["wgs.bam", "hiseqx.bam", "nextseq.bam", "rnaseq.bam", "long.bam"];
const CRAMS: [&str; 3] = ["wgs.3.0.cram", "wgs.3.1.cram", "nextseq.cram"];
const UNCOMPRESSED: [&str; 2] = ["wgs.u.bam", "wgs.sam"];

const SECTIONS: [(&str, fn()); 38] = [
    ("bam", speed::bam),
    ("cram", speed::cram),
    ("uncompressed", speed::uncompressed),
    ("floor", speed::floor),
    ("pipes", speed::pipes),
    ("options", speed::options),
    ("stats", stats::speed),
    ("three-reports", stats::three_reports),
    ("stats-resources", stats::resources),
    ("megabase-reads", extremes::megabase_reads),
    ("human-reference", extremes::human_reference),
    ("awkward-references", extremes::awkward_references),
    ("depth", depth::speed),
    ("depth-beside-stats", depth::beside_stats),
    ("depth-resources", depth::resources),
    ("depth-extremes", depth::extremes),
    ("qc", qc::speed),
    ("qc-many-samples", qc::many_samples),
    ("coverage", coverage::cost),
    ("coverage-peers", coverage::peers),
    ("people", people::cost),
    ("pairs", people::pairs),
    ("regions", regions::speed),
    ("regions-from-bucket", regions::from_bucket),
    ("noodles", noodles::readers),
    ("small-files", many::small_files),
    ("groups", many::groups),
    ("mount", network::mount),
    ("near-bucket", network::near_bucket),
    ("far-bucket", network::far_bucket),
    ("serial", resources::serial_share),
    ("locks", scaling::locks),
    ("forecast", scaling::forecast),
    ("threads", scaling::threads),
    ("memory-of-threads", scaling::memory),
    ("medium-files", many::medium_files),
    ("cold", resources::cold_cram),
    ("memory", resources::memory),
];

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let is_section = |name: &String| SECTIONS.iter().any(|(section, _)| section == name);
    match &arguments[..] {
        [option, file] if option == "--floor" => floor::inflate_and_checksum(file),
        [directory, wanted @ ..] if wanted.iter().all(is_section) => {
            enter_corpus(directory.as_ref());
            for (name, run) in SECTIONS {
                if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
                    println!("\n{name}:\n");
                    run();
                }
            }
        }
        _ => {
            let sections = SECTIONS.map(|(name, _)| name).join("|");
            eprintln!("usage: cargo bench --bench compare -- DIR [{sections}]...");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}

fn enter_corpus(directory: &Path) {
    let mut files = COMPRESSED_BAMS
        .iter()
        .chain(&CRAMS)
        .chain(&UNCOMPRESSED)
        .chain(&["sorted/wgs.new.cram.crai"]);
    if !files.all(|file| directory.join(file).exists()) {
        let recipe = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/make-corpus");
        assert!(Command::new(recipe).arg(directory).status().unwrap().success());
    }
    env::set_current_dir(directory).unwrap();
}

/// Starts a Markdown table whose columns are separated by ` | ` in `header`.
fn print_header(header: &str) {
    println!("| {header} |\n|{}", " --- |".repeat(header.split(" | ").count()));
}
