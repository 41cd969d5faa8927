//! The library's options for `qc`.

use flagcount::{Counter, Metric, QcOptions, Sex};

use super::samples;
use crate::support::command::Sandbox;

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata");

#[test]
fn each_option_of_the_library_gives_what_that_of_the_command_gives() {
    let (sandbox, new) = (Sandbox::new(), QcOptions::new);
    let (bed, panel) = (format!("{DATA}/run/panel.bed"), format!("{DATA}/people/panel"));
    let q25 = Metric::named("q25_pct").unwrap();
    for (file, options, arguments, key) in [
        (
            "run/S06",
            new().depth_floors(30, 25),
            "--depth-min-MQ 30 --depth-min-BQ 25".into(),
            "depth_mean",
        ),
        (
            "run/S06",
            new().autosome_floors(1, 30),
            "--autosome-min-MQ 1 --autosome-min-BQ 30".into(),
            "mean_autosome_coverage",
        ),
        (
            "run/S06",
            new().autosomes(&bed).unwrap(),
            format!("--autosomes '{bed}'"),
            "mean_autosome_coverage",
        ),
        ("run/S06", new().metric(&q25), "--assert 'q25>=0%'".into(), "q25_pct"),
        (
            "people/cai",
            new().contamination_sites(&panel).unwrap(),
            format!("--contamination-sites '{panel}'"),
            "contamination_pct",
        ),
        ("people/dia", new().sex(Sex::Female), "--sex F".into(), "sex_mismatch"),
    ] {
        let path = format!("{DATA}/{file}.bam");
        let value = |options| {
            Counter::new().qc(options).count_path(&path).unwrap().metrics.unwrap().get(key).ok()
        };
        let summary = samples(
            &sandbox.output(&format!("flagcount qc --verbosity 0 -O json {arguments} '{path}'")),
        );
        let expected = summary[0]["metrics"][key].as_f64();
        assert_eq!(value(options), expected, "{arguments}");
        assert_ne!(value(new()), expected, "{arguments}");
    }
}
