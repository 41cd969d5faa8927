//! What differs on a terminal, tried on a pseudo-terminal.

use std::{
    fs::File,
    io::{Read, Write},
    process::Stdio,
};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox};

const CLEAR_LINE: &str = "\x1b[2K";

/// What `script` shows on the terminal `$TTY`. Its standard input gets the sample, but only once
/// `awaited` has been shown.
fn screen(script: &str, awaited: &str) -> String {
    let controller = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&controller).and_then(|()| unlockpt(&controller)).unwrap();
    let path = ptsname(&controller, Vec::new()).unwrap().into_string().unwrap();
    let terminal = rustix::fs::open(
        &path,
        rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY,
        rustix::fs::Mode::empty(),
    )
    .unwrap();

    let sandbox = Sandbox::new();
    let mut child = sandbox
        .command(script)
        .env("TTY", path)
        .env("TERM", "xterm")
        .stdin(Stdio::piped())
        .stderr(terminal)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let (mut controller, mut shown, mut stdin) =
        (File::from(controller), Vec::new(), child.stdin.take());
    let mut buffer = [0; 4096];
    loop {
        if let Some(mut stdin) =
            stdin.take_if(|_| String::from_utf8_lossy(&shown).contains(awaited))
        {
            // A script need not read it.
            let _ = stdin.write_all(SAMPLE_BAM);
        }
        // Reading fails once the script has closed the terminal.
        let Ok(count @ 1..) = controller.read(&mut buffer) else { break };
        shown.extend(&buffer[..count]);
    }
    child.wait().unwrap();
    String::from_utf8(shown).unwrap().replace("\r\n", "\n")
}

#[test]
fn a_slow_pipe_gets_a_spinner_that_is_cleared_before_the_report() {
    let shown = screen("flagcount >$TTY", "standard input");
    assert!(
        shown.contains("B/s") && shown.ends_with(&format!("{CLEAR_LINE}{SAMPLE_REPORT}")),
        "{shown:?}"
    );
}

#[test]
fn a_file_gets_a_bar_with_the_time_left() {
    let shown = screen("flagcount --progress always sample.bam", "");
    assert!(shown.contains(" left") && shown.ends_with(CLEAR_LINE), "{shown:?}");
}

#[test]
fn no_bar_when_told_never_or_off_a_terminal() {
    assert_eq!(screen("(sleep 1; cat sample.bam) | flagcount --progress never", ""), "");
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.output("(sleep 1; cat sample.bam) | flagcount"), SAMPLE_REPORT);
    assert!(sandbox.run("flagcount --progress always sample.bam").stderr.contains(" left"));
}

#[test]
fn no_argument_prints_the_help() {
    assert!(screen("flagcount <$TTY >$TTY", "").contains("Usage: flagcount"));
}

#[test]
fn bits_get_bars_on_a_terminal_only() {
    assert!(screen("flagcount --bits sample.bam >$TTY", "").contains("% █"));
    assert!(!Sandbox::new().output("flagcount --bits sample.bam").contains('█'));
}

#[test]
fn tee_shows_text_but_no_binary_data() {
    let shown = screen("flagcount --tee -o report sample.bam >$TTY", "");
    assert!(shown.starts_with("flagcount: sample.bam: --tee would write binary data"), "{shown:?}");
    let shown = screen(r"printf '@CO\thello\n' | flagcount --tee -o report >$TTY", "");
    assert_eq!(shown, "@CO\thello\n");
}
