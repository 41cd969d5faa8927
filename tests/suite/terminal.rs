//! What differs on a terminal, tried on a pseudo-terminal.

use console::measure_text_width;

use crate::support::{
    command::{SAMPLE_REPORT, Sandbox},
    terminal::screen_in,
};

const CLEAR_LINE: &str = "\x1b[2K";

fn screen(script: &str, awaited: &str) -> String {
    screen_in(&Sandbox::new(), 80, script, awaited)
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

#[test]
fn the_table_is_brief_and_aligned() {
    let script = "cp sample.bam 样本.bam; flagcount -O table sample.bam 样本.bam >$TTY";
    assert_eq!(
        screen(script, ""),
        "name                 reads   mapped  properly paired  duplicates\n\
         sample.bam           1,681   88.10%           60.57%      16.36%\n\
         样本.bam             1,681   88.10%           60.57%      16.36%\n\
         \n\
         These are QC-passed primary reads. For all columns, use -o FILE or a pipe.\n"
    );
}

#[test]
fn everything_fits_the_width() {
    const NAME: &str = "a-name-that-is-too-long-for-some.bam";
    for width in [50, 80, 160] {
        let shown = |options: &str| {
            let script = format!("mv sample.bam {NAME}; flagcount {options} {NAME} {NAME} >$TTY");
            screen_in(&Sandbox::new(), width, &script, "")
        };
        let tables = shown("-O table --by sample --bits --histogram");
        assert!(tables.lines().all(|line| measure_text_width(line) <= width.into()), "{tables}");
        assert!(tables.contains(&format!("\n{NAME} ann")) && tables.contains("% █"), "{tables}");
        assert_eq!(tables.contains("meaning"), width > 50);

        let bar = shown("--progress always -o out");
        let frames =
            Vec::from_iter(bar.split(['\r', '\n']).filter(|frame| frame.contains(" left")));
        let has_bar = |frame: &&str| frame.matches(['█', '░']).count() >= 5;
        assert!(!frames.is_empty() && frames.iter().all(has_bar), "{bar:?}");
        assert!(frames.iter().all(|frame| measure_text_width(frame) <= width.into()), "{bar:?}");

        let (sandbox, options) = (Sandbox::new(), "--sum --bits --histogram");
        sandbox.write("pasted", shown(&format!("--verbosity 0 {options}")));
        assert_eq!(
            sandbox.output(&format!("flagcount {options} pasted")),
            sandbox.output(&format!("flagcount --verbosity 0 {options} sample.bam sample.bam"))
        );
    }
}

#[test]
fn qc_shows_a_person_the_summary_and_says_each_failure_once() {
    for option in ["", "--output-dir qc"] {
        let script = format!(
            "flagcount qc --verbosity 0 --assert 'depth_mean>30' {option} sample.bam >$TTY"
        );
        let shown = screen(&script, "");
        assert!(
            shown.contains("sample: fail\n  Mean depth  ") && shown.lines().count() < 30,
            "{shown}"
        );
        assert_eq!(shown.matches("depth_mean>30").count(), 1, "{shown}");
    }
}
