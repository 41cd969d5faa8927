//! Reading ahead may cost or save time, but gives what a plain sequential read gives.

use std::{
    io,
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread::sleep,
    time::Duration,
};

use flagcount::{Counter, Error, Outcome, internals::with_sizes};

use crate::support::{
    bam,
    cram::Writer,
    dice::Dice,
    oracle,
    records::{Record, sam},
    storage::holding,
    templates::templates,
};

/// Whether the storage is remote, and whether it is always skipped through.
const KINDS: [(bool, bool); 4] = [(false, false), (false, true), (true, false), (true, true)];

fn writer(version: [u8; 2], ballast: Vec<u8>) -> Writer {
    let (slice_records, container_slices, ballast) = (20, 1, ballast.leak());
    Writer {
        version,
        slice_records,
        container_slices,
        compressed: false,
        ballast,
        ..Writer::default()
    }
}

fn noise(length: usize) -> Vec<u8> {
    let mut dice = Dice::new(7);
    (0..length).map(|_| dice.below(256) as u8).collect()
}

fn show(result: Result<Outcome, Error>) -> String {
    result.map_or_else(|error| error.to_string(), |outcome| format!("{outcome:?}"))
}

fn counter(threads: usize) -> Counter {
    with_sizes(Counter::new().threads(threads), 3001, 4096)
}

/// Delays reads by chance, so that they overtake each other, and fails some of those ahead.
fn unreliable(seed: usize) -> impl Fn(Range<usize>, bool) -> io::Result<()> {
    let dice = Mutex::new(Dice::new(seed as u64));
    move |_, is_ahead| {
        let chance = dice.lock().unwrap().below(100);
        sleep(Duration::from_micros(if chance < 5 { 2000 } else { 60 }));
        if is_ahead && chance == 99 { Err(io::Error::other("planned")) } else { Ok(()) }
    }
}

/// Returns what that is.
#[track_caller]
fn assert_as_if_sequential(file: &[u8]) -> Result<Outcome, Error> {
    let sequential = || counter(1).count_reader(file);
    for (number, (is_remote, skips)) in KINDS.into_iter().enumerate() {
        let storage = holding(file, is_remote, skips, unreliable(file.len() + number));
        let outcome = storage.count(&counter(1 + (file.len() + number) % 3));
        assert_eq!(show(outcome), show(sequential()), "remote {is_remote}, skips {skips}");
    }
    sequential()
}

#[track_caller]
fn assert_counted(file: &[u8], records: &[Record]) {
    let stats = assert_as_if_sequential(file).unwrap().stats;
    assert_eq!(oracle::cells(&stats), oracle::expected(records));
}

#[test]
fn every_format_is_counted() {
    let records = templates(50, 700);
    assert_counted(sam(&records).as_bytes(), &records);
    assert_counted(&bam::bgzf(bam::raw(&records).chunks(900)), &records);
    for version in [[2, 0], [2, 1], [3, 0], [3, 1]] {
        let writer = writer(version, noise(5000));
        assert_counted(&writer.write(&records), &records);
        assert_counted(&Writer { container_slices: 30, ..writer }.write(&records), &records);
        assert_counted(&Writer { length_error: -3, ..writer }.write(&records), &records);
    }
}

#[test]
fn a_cut_or_damage_in_any_part_gives_the_first_error() {
    let records = templates(51, 300);
    for version in [[2, 1], [3, 0]] {
        let writer = writer(version, noise(3000));
        let containers = writer.containers(&records);
        let file = writer.file(&containers.concat());
        let mut start = file.len() - writer.eof_marker().len() - containers.concat().len();
        let mut refusals = 0;
        for (number, container) in containers.iter().enumerate() {
            let cut = assert_as_if_sequential(&file[..start + 1 + number * 97]);
            assert!(cut.unwrap_err().to_string().contains("cut short"));

            // Headers lie at a container's start and flags at its end. A later fault must not win.
            let mut damaged = file.clone();
            let place = [number, container.len() - 1 - 37 * number][number % 2];
            damaged[start + place] ^= 0x55;
            damaged[file.len() - 50..][..8].fill(0xff);
            let outcome = show(assert_as_if_sequential(&damaged));
            refusals += usize::from(outcome.contains(&format!("container at byte {start}:")));
            start += container.len();
        }
        assert!(refusals >= 4, "{refusals}");
    }
}

#[test]
fn containers_within_a_block_are_not_counted() {
    let records = templates(52, 500);
    for version in [[2, 1], [3, 0]] {
        let decoys = writer(version, Vec::new()).containers(&templates(53, 40)).concat();
        assert_counted(&writer(version, decoys).write(&records), &records);
    }
}

#[test]
fn files_joined_with_cat_may_differ_in_version() {
    let records = templates(54, 300);
    let files =
        [[3, 0], [2, 1], [3, 1]].map(|version| writer(version, noise(4000)).write(&records));
    assert_counted(&files.concat(), &[&records[..]; 3].concat());
}

#[test]
fn bytes_that_cannot_be_read_fail_the_count_unless_it_has_failed_before() {
    let records = templates(55, 500);
    for mut file in [writer([3, 0], noise(3000)).write(&records), sam(&records).into()] {
        let half = file.len() / 2;
        let change = move |range: Range<usize>, _| match range.end < half {
            true => Ok(()),
            false => Err(io::Error::other("the object changed")),
        };
        for (is_remote, skips) in KINDS {
            let said = show(holding(&file, is_remote, skips, change).count(&counter(2)));
            assert!(said.ends_with("the object changed"), "{said}");
        }
        file[half / 4..half / 2].fill(1);
        let sequential = counter(1).count_reader(&file[..]).unwrap_err().to_string();
        for (is_remote, skips) in KINDS {
            assert_eq!(
                show(holding(&file, is_remote, skips, change).count(&counter(2))),
                sequential
            );
        }
    }
}

#[test]
fn skipping_fetches_little_and_leaves_the_counting_threads_nothing_to_wait_for() {
    let file = writer([3, 0], noise(60_000)).write(&templates(56, 2000));
    let fetched = Arc::new([const { AtomicUsize::new(0) }; 2]);
    let tally = fetched.clone();
    let note = move |range: Range<usize>, is_ahead: bool| {
        tally[usize::from(is_ahead)].fetch_add(range.len(), Relaxed);
        Ok(())
    };
    holding(&file, false, true, note).count(&counter(1)).unwrap();
    let [own, ahead] = fetched.each_ref().map(|bytes| bytes.load(Relaxed));
    assert!(own < file.len() / 100 && ahead < file.len() / 3, "{own} {ahead} {}", file.len());
}

#[test]
fn one_counting_thread_has_many_reads_in_flight() {
    let file = sam(&templates(57, 1000));
    for is_remote in [false, true] {
        let (in_flight, most) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(0)));
        let seen = most.clone();
        let wait = move |_, _| {
            seen.fetch_max(in_flight.fetch_add(1, Relaxed) + 1, Relaxed);
            sleep(Duration::from_millis(10));
            in_flight.fetch_sub(1, Relaxed);
            Ok(())
        };
        holding(file.as_bytes(), is_remote, false, wait).count(&counter(1)).unwrap();
        assert!(most.load(Relaxed) >= 4, "{most:?}");
    }
}
