//! Runs a script on a pseudo-terminal.

use std::{
    fs::File,
    io::{Read, Write},
    process::Stdio,
};

use rustix::{
    pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt},
    termios::{Winsize, tcsetwinsize},
};

use super::command::{SAMPLE_BAM, Sandbox};

/// Returns what `script` shows on the terminal `$TTY`, which is `width` columns wide and is also the
/// script's standard error. Its standard input gets the sample, but only once `awaited` has been shown.
pub fn screen_in(sandbox: &Sandbox, width: u16, script: &str, awaited: &str) -> String {
    let controller = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&controller).and_then(|()| unlockpt(&controller)).unwrap();
    let path = ptsname(&controller, Vec::new()).unwrap().into_string().unwrap();
    let terminal = rustix::fs::open(
        &path,
        rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY,
        rustix::fs::Mode::empty(),
    )
    .unwrap();

    tcsetwinsize(&terminal, Winsize { ws_row: 24, ws_col: width, ws_xpixel: 0, ws_ypixel: 0 })
        .unwrap();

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
            // Some scripts never read their standard input, so a failed write is no fault.
            let _ = stdin.write_all(SAMPLE_BAM);
        }
        // Reading fails once the script has closed the terminal.
        let Ok(count @ 1..) = controller.read(&mut buffer) else { break };
        shown.extend(&buffer[..count]);
    }
    child.wait().unwrap();
    String::from_utf8(shown).unwrap().replace("\r\n", "\n")
}
