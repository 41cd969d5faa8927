//! A scheduler's limits and grants.

#![cfg(target_os = "linux")]

use std::{collections::BTreeSet, fs, io::Write, process::Stdio, thread};

use crate::support::{
    bam,
    command::{Sandbox, skips_under_emulation},
    cram::{Slice, Writer, codes::Method},
    records::{Record, fasta},
    templates::templates,
};

/// Writes files that keep 64 threads busy, and returns their report.
fn write_inputs(sandbox: &Sandbox) -> String {
    let records = templates(42, 500);
    let lines: Vec<_> = records.iter().flat_map(|record| bam::raw_record(record, b"")).collect();
    sandbox.write("in.bam", bam::raw_with(&lines.repeat(120)));
    let writer = Writer { slice_records: 600, ..Writer::default() };
    sandbox.write("in.cram", writer.file(&writer.containers(&records).concat().repeat(120)));
    sandbox.output("flagcount -@ 0 --sum in.bam in.cram")
}

#[test]
fn few_addresses_mean_few_threads() {
    // An emulator needs far more for itself.
    if skips_under_emulation("the whole test") {
        return;
    }
    let sandbox = Sandbox::new();
    let report = write_inputs(&sandbox);
    for megabytes in [200, 300, 500, 700, 1000, 1500, 2000, 3000, 4000] {
        for threads in [0, 1, 7, 31, 63] {
            // As on a large node, where each thread gets an arena.
            let script = format!(
                "ulimit -v {megabytes}000; MALLOC_ARENA_MAX=512 flagcount -@ {threads} --sum in.bam in.cram"
            );
            assert_eq!(sandbox.output(&script), report);
        }
    }
}

#[test]
fn too_few_addresses_end_in_a_message() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let (sandbox, writer) =
        (Sandbox::new(), Writer { layout: |_| Method::Huffman, ..Writer::default() });
    let slice = Slice { records: 1 << 22, ..writer.slice(0, &[Record::with_flag(0)]) };
    sandbox.write("in.cram", writer.file(&writer.container(&[slice])));
    sandbox.fails("ulimit -v 90000; flagcount in.cram", 1, "memory allocation");
}

/// Runs `command` under each of `limits`. It must print what it prints without a limit, or else fail
/// with status 1 and name `cause`. Both must happen, or the limits would not cover the edge.
#[track_caller]
fn sweep(sandbox: &Sandbox, limits: impl Iterator<Item = String>, command: &str, cause: &str) {
    let (expected, mut statuses) = (sandbox.output(command), BTreeSet::new());
    for limit in limits {
        // Under the lowest limits, the program cannot even be loaded.
        if sandbox.run(&format!("ulimit {limit}; exec $BINARY --version")).status != 0 {
            continue;
        }
        let ran = sandbox.run(&format!("ulimit {limit}; {command}"));
        let is_explained =
            ran.status == 1 && ran.stderr.contains(cause) && !ran.stderr.contains("panick");
        assert!(
            is_explained || ran.status == 0 && ran.stdout == expected,
            "{limit}: {}",
            ran.stderr
        );
        statuses.insert(ran.status);
    }
    assert_eq!(statuses, BTreeSet::from([0, 1]), "{command}");
}

#[test]
fn a_lack_of_memory_is_never_blamed_on_the_file() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("in.cram", include_bytes!("../../testdata/sample.cram"));
    sandbox.write("packed.cram", include_bytes!("../../testdata/sample.bzip2.cram"));
    sandbox.output("gzip <sample.bam >in.gz");
    for file in ["in.cram", "packed.cram", "in.gz"] {
        let limits = (0..75).map(|step| format!("-d {}", (1000.0 * 1.07_f64.powi(step)) as u32));
        sweep(&sandbox, limits, &format!("exec $BINARY stats -@ 0 {file}"), "memory");
    }
}

#[test]
fn a_lack_of_descriptors_is_never_blamed_on_the_file() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("ref.fa", fasta());
    let command = "exec $BINARY -O text,stats -r ref.fa --output-dir qc sample.bam";
    sweep(&sandbox, (4..12).map(|most| format!("-n {most}")), command, "Too many open files");
}

#[test]
fn a_sum_of_many_inputs_needs_no_more_memory_than_two() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let (sandbox, letters) = (Sandbox::new(), "ACGTACGTAC".repeat(8000));
    sandbox.write("long.sam", format!("r\t4\t*\t0\t0\t*\t*\t0\t0\t{letters}\t{letters}\n"));
    // Each input's tables by cycle take over 10 MB.
    let script = "ulimit -d 200000; flagcount stats -@ 0 --verbosity 0 --sum $(printf 'long.sam %.0s' {1..60})";
    assert!(sandbox.output(script).contains("SN\tsequences:\t60\n"));
}

#[test]
fn the_parts_of_a_split_are_not_held_back_when_the_main_report_is_empty() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let (sandbox, letters) = (Sandbox::new(), "ACGTACGTAC".repeat(100));
    sandbox.write(
        "line",
        format!("r\t4\t*\t0\t0\t*\t*\t0\t0\t{letters}\t{letters}\tRG:Z:a\n").repeat(500),
    );
    sandbox.output("cat $(printf 'line %.0s' {1..100}) | (ulimit -d 60000; flagcount stats -@ 0 -I b -S RG -P part)");
    assert!(sandbox.read("part_a.bamstat").contains("SN\tsequences:\t50000\n"));
}

#[test]
fn refused_threads_are_done_without() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let sandbox = Sandbox::new();
    let report = write_inputs(&sandbox);
    for most in [1, 2, 3, 9, 40] {
        for threads in [1, 7, 63] {
            let script =
                format!("ulimit -u {most}; exec $BINARY -@ {threads} --sum in.bam in.cram");
            assert_eq!(sandbox.output(&sandbox.without_root(&script)), report);
        }
    }
}

#[test]
fn the_default_is_what_the_scheduler_grants() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let (sandbox, lines) = (Sandbox::new(), Record::with_flag(0).to_sam().repeat(40_000));
    let threads = |setting: &str, options: &str| {
        let mut command = sandbox.command(&format!("{setting} exec $BINARY {options}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        // Once this much has gone in, the pool has started.
        child.stdin.as_ref().unwrap().write_all(lines.as_bytes()).unwrap();
        let threads = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count();
        assert!(child.wait().unwrap().success());
        threads
    };
    for name in [
        "SLURM_CPUS_PER_TASK",
        "SLURM_CPUS_ON_NODE",
        "NSLOTS",
        "LSB_DJOB_NUMPROC",
        "NCPUS",
        "PBS_NUM_PPN",
    ] {
        assert_eq!(threads(&format!("{name}=1"), ""), 1);
    }
    let cores = thread::available_parallelism().unwrap().get().min(32);
    for setting in ["", "NSLOTS=0", "NSLOTS=many", "NCPUS=9999"] {
        assert_eq!(threads(setting, ""), cores);
    }
    assert_eq!(threads("SLURM_CPUS_ON_NODE=8 SLURM_CPUS_PER_TASK=1", ""), 1);
    assert_eq!(threads("NSLOTS=1", "-@ 4"), 5);
    assert_eq!(threads("", "-@ -1"), 1);
    assert_eq!(threads("", "--input-fmt-option nthreads=2"), 3);
}
