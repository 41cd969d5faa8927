//! Runs the binary in a directory of its own.

use std::{
    env, fs,
    io::{self, Write},
    path::PathBuf,
    process::{Command, Stdio},
    sync::LazyLock,
    thread,
};

use serde_json::Value;
use tempfile::TempDir;

/// The full path of bash. Given only a name, `Command` would fork the whole test program to start each
/// script, which takes more time than most scripts do.
static BASH: LazyLock<PathBuf> = LazyLock::new(|| {
    let folders = env::var_os("PATH").unwrap_or_default();
    let mut candidates = env::split_paths(&folders).map(|folder| folder.join("bash"));
    candidates.find(|it| it.is_file()).expect("the tests need bash")
});

pub const SAMPLE_BAM: &[u8] = include_bytes!("../../../testdata/sample.bam");
pub const SAMPLE_REPORT: &str = include_str!("../../../testdata/sample.flagstat");

/// Whether the binary runs under an emulator. If so, says that `what` is skipped.
pub fn skips_under_emulation(what: &str) -> bool {
    let is_emulated = env::var_os("FLAGCOUNT_RUNNER").is_some();
    if is_emulated {
        // The harness would hold back what a passing test prints with `eprintln!`.
        let test = thread::current().name().unwrap_or_default().to_owned();
        let _ = writeln!(io::stderr(), "SKIPPED under emulation: {what}, in {test}");
    }
    is_emulated
}

/// Holds `sample.bam` from the start.
pub struct Sandbox(TempDir);

#[derive(Debug, PartialEq)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("sample.bam", SAMPLE_BAM);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn list(&self, directory: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(directory)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A bash script in which `flagcount` is the binary under test, started through
    /// `$FLAGCOUNT_RUNNER` if that is set. No AWS setting is inherited, and a proxy that is not
    /// there keeps a mistake from reaching another host.
    pub fn command(&self, script: &str) -> Command {
        let runner = env::var("FLAGCOUNT_RUNNER").unwrap_or_default();
        let mut bash = Command::new(&*BASH);
        bash.args([
            "-o",
            "pipefail",
            "-c",
            &format!("flagcount() {{ {runner} \"$BINARY\" \"$@\"; }}; {script}"),
        ]);
        bash.env_clear().envs(env::vars_os().filter(|(name, _)| name == "PATH"));
        bash.env("BINARY", env!("CARGO_BIN_EXE_flagcount")).env("HOME", self.0.path());
        bash.env("all_proxy", "http://127.0.0.1:1").env("no_proxy", "127.0.0.1");
        bash.current_dir(&self.0).stdin(Stdio::null());
        bash
    }

    /// Wraps `script` so that it runs as an ordinary user even if the tests run as root, whom
    /// neither permissions nor the limit on threads bind.
    pub fn without_root(&self, script: &str) -> String {
        if !rustix::process::geteuid().is_root() {
            return script.into();
        }
        self.write("script", script);
        // The build directory may be closed to others.
        "cp \"$BINARY\" binary; export BINARY=./binary; export -f flagcount; chown -R 54321 .; \
         setpriv --reuid 54321 --regid 54321 --clear-groups bash -o pipefail script"
            .into()
    }

    pub fn run(&self, script: &str) -> Ran {
        let output = self.command(script).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Ran { status: output.status.code().unwrap(), stdout, stderr }
    }

    /// The output of a script that must succeed in silence.
    #[track_caller]
    pub fn output(&self, script: &str) -> String {
        let ran = self.run(script);
        assert_eq!((ran.status, ran.stderr.as_str()), (0, ""), "{script}");
        ran.stdout
    }

    #[track_caller]
    pub fn json_lines(&self, arguments: &str) -> Vec<Value> {
        self.output(&format!("flagcount -O jsonl {arguments}"))
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// The script must print nothing but a message with `message` in it. Returns the message.
    #[track_caller]
    pub fn fails(&self, script: &str, status: i32, message: &str) -> String {
        let ran = self.run(script);
        assert!(
            ran.status == status && ran.stdout.is_empty() && ran.stderr.contains(message),
            "{script}: {ran:?}"
        );
        ran.stderr
    }
}
