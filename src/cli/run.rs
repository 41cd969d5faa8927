//! The main job: count each input, write the reports, check the gates.

use std::io::{self, IsTerminal};

use super::{
    Status, args::Args, destination::Destination, progress::Display, samtools, say,
    schedule::Schedule,
};
use crate::{
    Counter,
    error::{Error, ErrorKind, Result},
    input::Location,
    report::{self, Report, Style},
};

pub(super) fn locations(args: &Args) -> Vec<Location> {
    if args.inputs.is_empty() {
        vec![Location::Stdin]
    } else {
        args.inputs.iter().map(|input| Location::new(input)).collect()
    }
}

pub(super) fn run(args: &Args, locations: &[Location]) -> Result<Status> {
    let destination = Destination::prepare(args)?;
    let mut counter = Counter::new().verify(args.verify);
    if let Some(additional) = args.additional_threads() {
        counter = counter.threads(additional.saturating_add(1));
    }
    counter.query = args.query();

    let (mut reports, all_counted) = Display::during(args.progress, locations, |display| {
        count_all(&Schedule { args, counter: &counter, display, locations })
    })?;
    let is_list = locations.len() > 1 && !args.sum;
    if !all_counted && !is_list {
        return Ok(Status::Failure);
    }
    if args.sum {
        reports = report::sum(reports, &counter.query)?;
    }

    let style = Style {
        format: args.output_fmt,
        labelled: is_list
            || reports.len() > 1
            || reports.iter().any(|report| report.group.is_some()),
        bars: matches!(destination, Destination::Stdout) && io::stdout().is_terminal(),
    };
    destination.write(&reports, style, locations)?;

    let gates_hold = check_gates(args, &reports);
    Ok(match (all_counted, gates_hold) {
        (false, _) => Status::Failure,
        (true, false) => Status::AssertionFailed,
        (true, true) => Status::Success,
    })
}

fn count_all(schedule: &Schedule) -> Result<(Vec<Report>, bool)> {
    let Schedule { args, display, locations, .. } = schedule;
    let (mut reports, mut all_counted) = (Vec::new(), true);
    schedule.run(|index, counted| {
        let location = &locations[index];
        match counted {
            Ok((more, warnings)) => {
                if reports.is_empty() {
                    reports = more
                } else {
                    reports.extend(more)
                }
                for warning in warnings.iter().filter(|_| args.shows_warnings()) {
                    display.interrupt(|| {
                        say(format_args!("{}: warning: {warning}", location.describe()))
                    });
                }
            }
            Err(error) => {
                all_counted = false;
                let error = if index > 0 { hint_at_region(error, location) } else { error };
                display.interrupt(|| say(error.at(location.describe())));
            }
        }
        Ok(())
    })?;
    Ok((reports, all_counted))
}

fn hint_at_region(error: Error, location: &Location) -> Error {
    let name = location.describe();
    if error.kind() != ErrorKind::Io(io::ErrorKind::NotFound) || !samtools::looks_like_region(&name)
    {
        return error;
    }
    error.with_detail(format_args!(
        "regions are not taken; for one, use samtools view -u FILE {name} | flagcount, or for each reference, --by reference"
    ))
}

fn check_gates(args: &Args, reports: &[Report]) -> bool {
    let mut all_hold = true;
    for Report { file, group, counts } in reports {
        for failure in args.gates.iter().filter_map(|gate| gate.failure(counts)) {
            all_hold = false;
            match group {
                Some(group) => say(format_args!("{file}: group {group}: {failure}")),
                None => say(format_args!("{file}: {failure}")),
            }
        }
    }
    all_hold
}
