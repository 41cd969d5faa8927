//! Creates the files of one request for depth when the header has been read, and completes and
//! indexes them when the input has ended.

use std::{mem, sync::Arc};

use super::{
    backlog::Backlog,
    files::{Chunk, TextFile, reordered, write_index},
    options::{DepthOptions, FileKind},
    profile::Profile,
    scope::{ReferenceEntry, Scope},
    text::{
        Outputs,
        summary::{self, DepthSummary},
    },
};
use crate::{
    error::Result,
    output::{Claim, WrittenFile},
    records::Header,
};

/// The depth of one input, as mosdepth's summary and distributions give it.
///
/// As in mosdepth, a reference on which no record starts is left out, and is not part of the totals.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Depth {
    /// Each reference, in the header's order.
    pub references: Vec<DepthSummary>,
    /// All those references together.
    pub total: DepthSummary,
    /// With windows or a BED file: the regions on each of those references.
    pub regions: Vec<DepthSummary>,
    /// With windows or a BED file: all those regions together.
    pub regions_total: Option<DepthSummary>,
}

/// The options and the paths of one request, which are known before the input is read.
pub(super) struct Setup {
    pub(super) options: Arc<DepthOptions>,
    /// Each file to write, with the path for its text and, if it is a BED file, that for its index.
    files: Vec<(FileKind, Claim, Option<Claim>)>,
}

/// Returns the suffix of each file for `options`, in the order in which [`Setup::new`] takes their paths.
pub(super) fn suffixes(options: &DepthOptions) -> impl Iterator<Item = String> {
    suffixes_of(options.file_kinds(), &options.files.label)
}

/// Returns the suffix of every file that a request with this `label` can have.
pub(crate) fn possible_suffixes(label: &str) -> impl Iterator<Item = String> {
    suffixes_of(FileKind::ALL.into_iter(), label)
}

fn suffixes_of(kinds: impl Iterator<Item = FileKind>, label: &str) -> impl Iterator<Item = String> {
    kinds.flat_map(move |kind| {
        let text = [label, kind.suffix()].concat();
        let index = kind.is_bed().then(|| text.clone() + ".csi");
        [text].into_iter().chain(index)
    })
}

impl Setup {
    /// Takes the paths of the files from `claims`. If there are none, no files are written.
    pub(super) fn new<'a>(
        options: &Arc<DepthOptions>,
        claims: &mut impl Iterator<Item = &'a Claim>,
    ) -> Self {
        let file = |kind: FileKind| {
            Some((
                kind,
                claims.next()?.clone(),
                kind.is_bed().then(|| claims.next().cloned()).flatten(),
            ))
        };
        Self { options: options.clone(), files: options.file_kinds().filter_map(file).collect() }
    }

    pub(super) fn start(&self, header: &Header, threads: usize) -> Result<Backlog> {
        let scope = Scope::new(self.options.clone(), !self.files.is_empty(), header)?;
        let (mut files, mut outputs) = (FileKind::ALL.map(|_| None), Outputs::default());
        for (kind, claim, _) in &self.files {
            files[*kind as usize] = Some(TextFile::create(claim, kind.is_bed())?);
            outputs.lines[*kind as usize].text = heading(*kind, &self.options).into();
        }
        Ok(Backlog::new(scope, files, outputs, threads))
    }
}

fn heading(kind: FileKind, options: &DepthOptions) -> String {
    match kind {
        FileKind::Summary => summary::HEADING.into(),
        FileKind::Thresholds => {
            let columns = options.files.thresholds.iter().map(|depth| format!("\t{depth}X"));
            format!("#chrom\tstart\tend\tregion{}\n", String::from_iter(columns))
        }
        _ => String::new(),
    }
}

/// The results of every request for depth.
#[derive(Default)]
pub(crate) struct Mosdepth {
    /// Depths do not add up, so each input keeps its own.
    pub(crate) depths: Vec<Depth>,
    pub(crate) profile: Option<Profile>,
    pub(super) files: Vec<WrittenFile>,
}

/// Completes the files, and adds them and the summaries to `results`. The backlog must have no
/// work left. `late_references` are the references whose records came after those of a
/// reference that is later in the header.
pub(super) fn finish(
    mut backlog: Backlog,
    setup: &Setup,
    mut late_references: Vec<u32>,
    results: &mut Mosdepth,
) -> Result<()> {
    let written = &mut results.files;
    let (mut outputs, chunk_counts) = backlog.take_outputs();
    let (scope, options) = (&backlog.scope, &*setup.options);
    let (all, mut totals) = (ReferenceEntry::new(0, "total".into(), 0, true), Default::default());
    summary::write(&outputs.total, &all, options, &mut totals);
    late_references.sort_unstable();

    for (kind, _, index) in &setup.files {
        let place = *kind as usize;
        let (mut lines, total) = (mem::take(&mut outputs.lines[place]), &totals[place].text);
        let mut file =
            backlog.files[place].take().expect("every file was created when the header was read");
        lines.text.extend_from_slice(total);
        file.write(Chunk { number: chunk_counts[place], text: lines.text })?;
        let heading_bytes = heading(*kind, options).len() as u64;
        if !late_references.is_empty() {
            file = reordered(
                file,
                &mut lines.groups,
                [heading_bytes, total.len() as u64],
                &late_references,
                scope,
            )?;
        }
        let (file, blocks) = file.finish()?;
        written.push(file);
        if let Some(index) = index {
            written.push(
                index.write(|out| {
                    write_index(out, (&lines.groups, heading_bytes), &blocks, scope)
                })?,
            );
        }
    }

    if options.profile.is_some() {
        results.profile = Some(Profile::new(outputs.profile, scope));
        return Ok(());
    }
    outputs.references.sort_by_key(|&(id, _)| id);
    let summaries = outputs
        .references
        .iter()
        .map(|(id, counts)| counts.summaries(scope.names.get(*id), options));
    let (references, regions): (_, Vec<_>) = summaries.unzip();
    let (total, regions_total) = outputs.total.summaries(&all.name, options);
    let regions = regions.into_iter().flatten().collect();
    results.depths.push(Depth { references, total, regions, regions_total });
    Ok(())
}
