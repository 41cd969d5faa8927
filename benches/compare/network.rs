//! Wall-clock times on simulated network storage.

use std::{fs, sync::Arc};

use crate::{
    CRAMS, bucket,
    link::Link,
    print_header,
    race::{race, shell},
    speed::{DEFAULT, SAMTOOLS_2},
};

const FILES: [&str; 4] = [CRAMS[0], CRAMS[1], CRAMS[2], "wgs.bam"];

/// One more run's share of the file's bytes, in percent.
fn fetched(command: &str, input: &str, link: &Link, size: f64) -> f64 {
    link.take_carried();
    shell(command, input);
    100.0 * link.take_carried() as f64 / size
}

/// Needs root, to mount and to set the kernel's read-ahead.
#[cfg(target_os = "linux")]
pub fn mount() {
    const CAT: &str = r#"cat "$file" >/dev/null"#;
    print_header("file | read-ahead | seconds | fetched | vs `cat` | vs samtools `-@2`");
    for file in FILES {
        let (directory, link) = (tempfile::tempdir().unwrap(), Arc::new(Link::new(1, 400.0)));
        let _mounted = crate::mount::mount(file, directory.path(), link.clone()).unwrap();
        let path = format!("{}/{file}", directory.path().display());
        let size = fs::metadata(file).unwrap().len() as f64;
        let rows = [128, 4096].map(|kilobytes| {
            let setting = r#"/sys/class/bdi/$(mountpoint -d "${file%/*}")/read_ahead_kb"#;
            shell(&format!("echo {kilobytes} >{setting}"), &path);
            let (seconds, outputs) = race(&path, [CAT, SAMTOOLS_2, DEFAULT], 3, || ());
            assert_eq!(outputs[1], outputs[2], "{file}");
            (kilobytes, seconds, fetched(DEFAULT, &path, &link, size))
        });
        let better_cat = rows[0].1[0].min(rows[1].1[0]);
        for (kilobytes, [_, samtools, ours], fetched) in rows {
            println!(
                "| {file} | {kilobytes} kB | {ours:.2} | {fetched:.0}% | {:.2}x | {:.1}x |",
                better_cat / ours,
                samtools / ours
            );
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub fn mount() {
    println!("The simulated mount needs Linux.");
}

pub fn near_bucket() {
    bucket(Link::new(25, 1000.0), 85e6, "", &FILES);
}

pub fn far_bucket() {
    bucket(Link::new(40, 25.0), 12e6, "--connections 64", &FILES[..2]);
}

/// samtools reads one stream, so it takes at least as long as one connection does.
fn bucket(link: Link, connection_bytes_per_second: f64, options: &str, files: &[&str]) {
    print_header("file | seconds | fetched | vs one connection | vs the whole link");
    let link = Arc::new(link);
    let store = bucket::serve(link.clone(), connection_bytes_per_second);
    let command = format!("no_proxy=127.0.0.1 {DEFAULT} {options}");
    for file in files {
        let (url, size) = (format!("{store}/{file}"), fs::metadata(file).unwrap().len() as f64);
        let ([seconds], [report]) = race(&url, [&command], 3, || ());
        assert_eq!(report, shell(SAMTOOLS_2, file), "{file}");
        println!(
            "| {file} | {seconds:.2} | {:.1}% | {:.1}x | {:.2}x |",
            fetched(&command, &url, &link, size),
            size / seconds / connection_bytes_per_second,
            size / seconds / link.bytes_per_second
        );
    }
}
