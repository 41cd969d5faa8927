//! Times commands against each other.

use std::{env, process::Command, time::Instant};

/// Runs a shell command in which `$file`, `$flagcount`, `$samtools` and `$floor` are set.
pub fn shell(command: &str, file: &str) -> String {
    let mut shell = Command::new("sh");
    shell
        .args(["-ec", command])
        .env("file", file)
        .env("samtools", env::var_os("SAMTOOLS").unwrap_or("samtools".into()))
        .env("flagcount", env!("CARGO_BIN_EXE_flagcount"));
    let output = shell.env("floor", env::current_exe().unwrap()).output().unwrap();
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Each command's best time in seconds and its output. They take turns, so that a slow spell of
/// the machine falls on all. `ROUNDS` in the environment overrides the number of turns.
pub fn race<const N: usize>(
    file: &str,
    commands: [&str; N],
    rounds: usize,
    before_each: impl Fn(),
) -> ([f64; N], [String; N]) {
    let rounds = env::var("ROUNDS").map_or(rounds, |rounds| rounds.parse().unwrap());
    let (mut best, mut outputs) = ([f64::INFINITY; N], [const { String::new() }; N]);
    for _ in 0..rounds {
        for (index, command) in commands.iter().enumerate() {
            before_each();
            let start = Instant::now();
            outputs[index] = shell(command, file);
            best[index] = best[index].min(start.elapsed().as_secs_f64());
        }
    }
    (best, outputs)
}

/// Races with a warm page cache, and insists that the commands agree on the counts.
pub fn race_warm<const N: usize>(file: &str, commands: [&str; N], rounds: usize) -> [f64; N] {
    shell(r#"cat "$file" >/dev/null"#, file);
    let (seconds, outputs) = race(file, commands, rounds, || ());
    // sambamba prints an older report, and the floor prints none.
    let total_and_mapped = |report: &str| {
        let lines =
            report.lines().filter(|line| matches!(line.split(' ').nth(3), Some("in" | "mapped")));
        lines.map(|line| line.split(" (").next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    for (command, output) in commands.iter().zip(&outputs) {
        if command.starts_with("sambamba") {
            assert_eq!(
                total_and_mapped(output),
                total_and_mapped(&outputs[0]),
                "{command} on {file}"
            );
        } else if !command.contains("$floor") && !command.ends_with(">/dev/null") {
            assert_eq!(output, &outputs[0], "{command} on {file}");
        }
    }
    seconds
}
