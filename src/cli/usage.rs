//! Mistakes on the command line, all found before any input is read.

use std::{
    ffi::OsString,
    io::{self, Write},
    path::Path,
};

use clap::{
    CommandFactory,
    error::{ContextKind, ErrorKind},
};
use foldhash::HashMap;

use super::{
    Status,
    args::Args,
    inputs::Inputs,
    output, print,
    samtools::{InputOption, looks_like_region},
    stats::StatsArgs,
    subcommand::Subcommand,
};
use crate::{
    error::Result,
    input::{FileId, Location},
    name::{Name, is_unsafe_to_show},
    reports::flagstat::{Gate, write::Format},
};

fn refuse(message: &str) -> Result<(), clap::Error> {
    Err(Args::command().error(ErrorKind::ArgumentConflict, message))
}

/// Checks what clap's own rules cannot express.
pub(super) fn check_options(args: &Args) -> Result<(), clap::Error> {
    let (formats, is_idxstats) = (args.formats(), args.subcommand == Some(Subcommand::Idxstats));
    let (has, is_stats) =
        (|format| formats.contains(&format), args.subcommand == Some(Subcommand::Stats));
    let is_region = |name: &OsString| {
        !Path::new(name).exists()
            && name.to_str().is_some_and(|it| it != "-" && looks_like_region(it))
    };
    let rules = [
        (
            is_idxstats && formats != [Format::Idxstats],
            "idxstats has one format; for others, leave the word out",
        ),
        (
            is_stats && formats != [Format::Stats],
            "stats has one format; for others, leave the word out",
        ),
        (
            is_stats && (args.has_index_names || args.inputs.iter().skip(1).any(is_region)),
            "stats takes no regions and no index; put the regions in a file for -t, or use samtools view -u FILE REGION | flagcount stats",
        ),
        (
            args.stats.ref_stats || args.stats.ref_stats_chunk.is_some(),
            "--ref-stats is not part of flagcount; for the RFS section, run samtools stats --ref-stats",
        ),
        (
            !has(Format::Stats) && args.stats != StatsArgs::default(),
            "an option for stats is given; use flagcount stats, or add stats to -O",
        ),
        (args.has_index_names && !is_idxstats, "-X is for flagcount idxstats"),
        (
            args.has_index_names && (args.inputs.is_empty() || args.inputs.len() % 2 == 1),
            "-X takes the files, and then an index for each",
        ),
        (formats.len() > 1 && args.output_dir.is_none(), "several formats need --output-dir DIR"),
        (has(Format::Tsv) && has(Format::Table), "tsv and table would both be NAME.flagstat.tsv"),
        (
            has(Format::Idxstats) && args.by.is_some(),
            "idxstats has a row for each reference, and takes no --by",
        ),
        (
            has(Format::Stats) && args.by.is_some(),
            "stats takes no --by; for a report on each read group, use -S RG",
        ),
        (
            formats.iter().all(|format| format.is_of_whole_input())
                && (args.bits || args.histogram),
            "idxstats and stats cannot show --bits or --histogram; add text to -O, with --output-dir",
        ),
    ];
    rules.into_iter().find(|&(is_broken, _)| is_broken).map_or(Ok(()), |(_, rule)| refuse(rule))
}

pub(super) fn check_inputs(args: &Args, inputs: &Inputs) -> Result<(), clap::Error> {
    let report_file = output::report_file(args);

    if inputs.all_files().filter(|location| matches!(location, Location::Stdin)).count() > 1 {
        return refuse("standard input can be read only once");
    }
    if let Some(path) = report_file.filter(|path| inputs.has_file(FileId::of_path(path))) {
        return refuse(&format!("-o {} would overwrite an input", Name::of_path(path)));
    }
    if args.formats()[0].is_of_whole_input()
        && inputs.subjects.len() > 1
        && args.output_dir.is_none()
    {
        return refuse(
            "this report names no file, so several inputs need --output-dir DIR, or --sum",
        );
    }
    let is_one_file = matches!(inputs.locations[..], [Location::Path(_) | Location::Stdin]);
    match (&args.stats.split_prefix, &args.output_dir) {
        _ if args.stats.split.is_none() => {}
        (Some(_), _) if inputs.subjects.len() > 1 => {
            return refuse(
                "-P is for one report; without it, each input's parts go in --output-dir",
            );
        }
        (None, None) if !is_one_file => {
            return refuse("-S needs -P PREFIX or --output-dir DIR, unless the input is one file");
        }
        _ => {}
    }
    if args.tee {
        if inputs.locations.len() > 1 {
            return refuse("--tee takes one input");
        }
        if args.output_dir.is_none() && report_file.is_none_or(output::is_stdout) {
            return refuse(
                "--tee fills standard output, so the report needs -o FILE or --output-dir DIR",
            );
        }
        if inputs.has_file(FileId::of_regular_stdout()) {
            return refuse("--tee would copy the input onto itself");
        }
    }
    Ok(())
}

/// What is allowed, but probably not meant.
pub(super) fn doubts(args: &Args, inputs: &Inputs) -> Vec<String> {
    let mut doubts = [&args.doubts[..], &inputs.doubts].concat();
    doubts.extend(args.gates.iter().filter_map(Gate::doubt).chain(args.stats.doubts()));
    let wants_stats = args.formats().contains(&Format::Stats);
    doubts.extend(args.input_fmt_option.iter().filter_map(|option| match option {
        InputOption::Unknown(key) => Some(format!("--input-fmt-option {key} is not known, and is ignored")),
        InputOption::RequiredFields if wants_stats => Some(
            "--input-fmt-option required_fields is ignored, so the report may differ from that of samtools, \
             which leaves out the other fields of a CRAM; to skip work, use --sections".into(),
        ),
        _ => None,
    }));
    let lost = args.stats.results_from_depth();
    if wants_stats && !lost.is_empty() && inputs.subjects.iter().any(|it| it.inputs.len() > 1) {
        doubts.push(format!(
            "the stats of files that are added up leave out what needs the depth of all their reads together ({}); \
             for that, run samtools merge -c -p -u - FILE... | flagcount stats",
            lost.join(", ")
        ));
    }
    let mut seen = HashMap::default();
    let summed = inputs.locations.iter().zip(&inputs.details);
    for (location, _) in summed.filter(|(_, details)| args.sum || details.sample.is_some()) {
        if let Some(earlier) = location.identity().and_then(|id| seen.insert(id, location)) {
            let [earlier, later] = [earlier, location].map(Location::describe);
            let cause = if args.sum { "--sum" } else { "the sheet" };
            doubts
                .push(format!("{earlier} and {later} are the same file; {cause} counts it twice"));
        }
    }
    doubts
}

/// clap would suggest an abbreviation such as `--thread`, which is taken only for samtools' sake.
pub(super) fn without_hidden_suggestion(error: clap::Error) -> clap::Error {
    let Some(unknown) =
        error.get(ContextKind::SuggestedArg).and(error.get(ContextKind::InvalidArg))
    else {
        return error;
    };
    let without_aliases = Args::command().mut_args(|option| option.alias(None));
    without_aliases.try_get_matches_from(["flagcount", &unknown.to_string()]).err().unwrap_or(error)
}

/// Prints help, the version or a usage error.
pub(super) fn explain(error: &clap::Error) -> Result<Status> {
    let mut text = error.render().to_string();
    if !error.use_stderr() {
        return print(|out| out.write_all(text.as_bytes()));
    }
    // clap quotes arguments as they came: with a URL's secrets, or a file name's control codes.
    for argument in std::env::args_os() {
        let argument = argument.to_string_lossy();
        let value = argument
            .strip_prefix('-')
            .map_or(&*argument, |option| option.split_once('=').map_or(option, |(_, value)| value));
        if let url @ (Location::Url(_) | Location::NearUrl(_)) = Location::new(value.as_ref()) {
            text = text.replace(value, &url.name().to_string());
        }
    }
    let text = text.replace(|c| c != '\n' && is_unsafe_to_show(c), "?");
    let _ = io::stderr().write_all(text.as_bytes());
    Ok(Status::Usage)
}
