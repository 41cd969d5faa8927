//! What many cores would gain: the time under each lock, a forecast from recorded jobs, and the truth for a
//! machine that has the cores.

use std::{env, ffi::OsString, fs, time::Instant};

use flagcount::internals::{Stage, Step, pool_limits, record_steps, run_command};
use rustix::time::{ClockId, clock_gettime};

use crate::{
    print_header,
    race::{race, shell},
    resources::peak_megabytes,
};

const QC: &str = "qc --reference sorted/ref.fa --output-dir scaling -@";
const STATS: &str = "stats --reference sorted/ref.fa -o /dev/null -@";

/// A run of the command in this process.
pub struct Recording {
    steps: Vec<Step>,
    /// The seconds that it took, and those that all its threads were running.
    pub wall: f64,
    pub cpu: f64,
    /// How often a thread went to sleep, and so had to be woken.
    sleeps: u64,
}

/// The seconds of one job's stages.
#[derive(Clone, Copy, Default)]
struct Job {
    bytes: usize,
    take: f64,
    work: f64,
    merge: f64,
}

fn process_seconds() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

#[cfg(target_os = "linux")]
fn sleeps() -> u64 {
    use nix::sys::resource::{UsageWho, getrusage};
    getrusage(UsageWho::RUSAGE_SELF).unwrap().voluntary_context_switches() as u64
}

#[cfg(not(target_os = "linux"))]
fn sleeps() -> u64 {
    0
}

impl Recording {
    pub fn of(arguments: &str) -> Self {
        let command = format!("flagcount {arguments} --progress never --verbosity 0");
        let (start, cpu, slept) = (Instant::now(), process_seconds(), sleeps());
        let steps = record_steps(|| {
            assert!(run_command(&Vec::from_iter(command.split(' ').map(OsString::from))))
        });
        Self {
            steps,
            wall: start.elapsed().as_secs_f64(),
            cpu: process_seconds() - cpu,
            sleeps: sleeps() - slept,
        }
    }

    /// Returns the steps of the pass over the input, which is the run of a pool that has the most work.
    /// A run starts with the taking of its job 0.
    fn pass(&self) -> &[Step] {
        let runs = self.steps.chunk_by(|_, next| (next.stage, next.job) != (Stage::Take, 0));
        runs.max_by_key(|run| run.iter().map(|step| step.time).sum::<std::time::Duration>())
            .unwrap()
    }

    fn seconds_in(&self, stage: Stage) -> f64 {
        self.pass()
            .iter()
            .filter(|step| step.stage == stage)
            .fold(0.0, |sum, step| sum + step.time.as_secs_f64())
    }

    pub fn serial_percent(&self) -> f64 {
        let stages = [Stage::Take, Stage::Turnstile, Stage::Assembly, Stage::Merge];
        100.0 * stages.map(|stage| self.seconds_in(stage)).iter().sum::<f64>() / self.cpu
    }

    fn jobs(&self) -> Vec<Job> {
        let mut jobs = Vec::<Job>::new();
        for &Step { job, bytes, stage, time } in self.pass() {
            jobs.resize(jobs.len().max(job + 1), Job::default());
            match (stage, &mut jobs[job]) {
                (Stage::Take, job) => job.take = time.as_secs_f64(),
                (Stage::Work, job) => (job.work, job.bytes) = (time.as_secs_f64(), bytes),
                (Stage::Merge, job) => job.merge = time.as_secs_f64(),
                (Stage::Turnstile | Stage::Assembly, _) => {}
            }
        }
        jobs
    }

    /// Returns the seconds that the run would take on `cores`, if its pass had each job `copies` times. All that
    /// is not a job of the pass is taken to be serial.
    fn replay(&self, cores: usize, copies: usize) -> f64 {
        let jobs = self.jobs();
        let in_jobs: f64 = jobs.iter().map(|job| job.take + job.work + job.merge).sum();
        let slowest_lock = self.seconds_in(Stage::Turnstile).max(self.seconds_in(Stage::Assembly));
        self.cpu - in_jobs + schedule(&jobs.repeat(copies), cores).max(slowest_lock * copies as f64)
    }
}

/// Returns the time at which the last of `jobs` is merged, by the rules of the pool.
fn schedule(jobs: &[Job], cores: usize) -> f64 {
    let usual_bytes = jobs.iter().map(|job| job.bytes).sum::<usize>() / jobs.len();
    let [cores, most_jobs, most_bytes] = pool_limits(cores, usual_bytes);
    let (mut free_at, mut merged_at) = (vec![0.0_f64; cores], Vec::<f64>::new());
    let (mut intake_free_at, mut oldest, mut bytes, mut merging_core) = (0.0_f64, 0, 0, 0);
    for (number, job) in jobs.iter().enumerate() {
        // The calling thread does the first two jobs alone.
        let least_merged = if number <= 2 { number } else { 0 };
        while oldest < number
            && (oldest < least_merged
                || number - oldest >= most_jobs
                || bytes + job.bytes > most_bytes)
        {
            (intake_free_at, bytes) =
                (intake_free_at.max(merged_at[oldest]), bytes - jobs[oldest].bytes);
            oldest += 1;
        }
        let core = (0..cores).min_by(|&a, &b| free_at[a].total_cmp(&free_at[b])).unwrap();
        (intake_free_at, bytes) = (intake_free_at.max(free_at[core]) + job.take, bytes + job.bytes);
        free_at[core] = intake_free_at + job.work;
        // A job that is finished before its turn is merged by the thread that has merged the one before.
        let previous = merged_at.last().copied().unwrap_or(0.0);
        if free_at[core] >= previous {
            merging_core = core;
        }
        free_at[merging_core] = free_at[core].max(previous) + job.merge;
        merged_at.push(free_at[merging_core]);
    }
    merged_at.last().copied().unwrap_or(0.0)
}

/// Returns the quickest of three recordings.
fn best_of(arguments: &str) -> Recording {
    (0..3).map(|_| Recording::of(arguments)).min_by(|a, b| a.cpu.total_cmp(&b.cpu)).unwrap()
}

pub fn locks() {
    print_header(
        "command | sorted/ | taking | turnstile | assembly | merge | serial share | wake-ups a job, two threads | 32 threads",
    );
    let mosdepth = |options| format!("mosdepth scaling/depth {options} -t");
    fs::create_dir_all("scaling").unwrap();
    for (name, command, file) in [
        ("flagstat", "-o /dev/null -@".into(), "wgs.3.1.cram"),
        ("stats", STATS.into(), "wgs.bam"),
        ("stats", STATS.into(), "wgs.new.cram"),
        ("stats -p", STATS.replace("stats", "stats -p"), "wgs.bam"),
        ("qc", QC.into(), "wgs.bam"),
        ("qc", QC.into(), "wgs.new.cram"),
        ("mosdepth", mosdepth("-b 500"), "wgs.bam"),
        ("mosdepth -n -b 1000000", mosdepth("-n -b 1000000"), "wgs.bam"),
    ] {
        let [two, many] =
            [2, 32].map(|threads| best_of(&format!("{command} {} sorted/{file}", threads - 1)));
        let stages = [Stage::Take, Stage::Turnstile, Stage::Assembly, Stage::Merge];
        let shares = stages
            .map(|stage| format!("{:.1}%", 100.0 * two.seconds_in(stage) / two.cpu))
            .join(" | ");
        let [few, more] = [&two, &many].map(|it| it.sleeps as f64 / it.jobs().len() as f64);
        println!(
            "| {name} | {file} | {shares} | {:.1}% | {few:.2} | {more:.2} |",
            two.serial_percent()
        );
    }
    shell("rm -r scaling", "");
}

/// Each forecast is from a recording with that many threads, so that the jobs have their real sizes.
pub fn forecast() {
    const COPIES: usize = 300;
    print_header("`qc` on sorted/ | two cores: measured | forecast | 4 cores | 8 | 16 | 32 | 64");
    for file in ["wgs.bam", "long.bam", "wgs.new.cram", "wgs.3.1.cram"] {
        let record = |threads: usize| best_of(&format!("{QC} {} sorted/{file}", threads - 1));
        let two = record(2);
        let gains = [4, 8, 16, 32, 64].map(|cores| {
            let run = record(cores);
            let [short, long] =
                [1, COPIES].map(|copies| run.replay(1, copies) / run.replay(cores, copies));
            format!("{long:.1}x ({short:.1}x)")
        });
        println!(
            "| {file} | {:.2} s | {:.2} s | {} |",
            two.wall,
            two.replay(2, 1),
            gains.join(" | ")
        );
    }
    println!(
        "\nThe gains are for a file of {COPIES} times the size, and in brackets for the file itself."
    );
    shell("rm -r scaling", "");
}

/// Measures `qc` with each number of threads in `THREADS`, on the corpus or on the file that `FILE` names.
pub fn threads() {
    let counts = env::var("THREADS").unwrap_or("2".into());
    let own = env::var("FILE").map(|file| vec![(r#"qc -@"#, file)]);
    print_header("file | threads | seconds | gain over one thread | MB");
    for (command, file) in
        own.unwrap_or(["wgs.bam", "wgs.new.cram"].map(|it| (QC, format!("sorted/{it}"))).into())
    {
        let arguments =
            |threads: usize| format!(r#"{command} {} --verbosity 0 "$file""#, threads - 1);
        let time = |threads| {
            race(&file, [&format!(r#""$flagcount" {}"#, arguments(threads))], 3, || ()).0[0]
        };
        let one = time(1);
        for threads in counts.split(',').map(|it| it.trim().parse().unwrap()) {
            let (seconds, megabytes) =
                (time(threads), peak_megabytes("", &arguments(threads), &file));
            println!(
                "| {file} | {threads} | {seconds:.2} | {:.1}x | {megabytes:.0} |",
                one / seconds
            );
        }
    }
    shell("rm -rf scaling", "");
}

/// glibc gives each thread a heap of its own only on a machine with enough cores, so that is asked for here.
pub fn memory() {
    const JOIN: &str = r#"case $file in
        *.sam) (cat "$file"; for _ in $(seq 9); do grep -v ^@ "$file"; done) >tenfold ;;
        *) samtools cat -o tenfold $(yes "$file" | head -n 10) 2>/dev/null ;;
    esac"#;
    print_header("MB at `-@31` | flagstat | stats | qc | qc, on ten times the size");
    let sorted = [
        "wgs.bam",
        "long.bam",
        "panel.bam",
        "wgs.3.0.cram",
        "wgs.3.1.cram",
        "wgs.new.cram",
        "wgs.archive.cram",
    ];
    let others =
        ["hiseqx.bam", "nextseq.bam", "rnaseq.bam", "nextseq.cram", "wgs.u.bam", "wgs.sam"];
    for file in sorted.map(|it| format!("sorted/{it}")).into_iter().chain(others.map(String::from))
    {
        shell(JOIN, &file);
        let reference = if file.contains("wgs.") { "--reference sorted/ref.fa" } else { "" };
        let commands = [
            format!("flagstat {file}"),
            format!("stats {reference} {file}"),
            format!("qc {reference} --output-dir scaling {file}"),
            format!("qc {reference} --output-dir scaling tenfold"),
        ];
        let sizes = commands.map(|it| {
            format!(
                "{:.0}",
                peak_megabytes("MALLOC_ARENA_MAX=256", &format!("{it} -@ 31 --verbosity 0"), "")
            )
        });
        println!("| {file} | {} |", sizes.join(" | "));
    }
    shell("rm -r scaling tenfold", "");
}
