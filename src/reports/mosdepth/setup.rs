//! Creates the files of one request for depth when the header has been read, and completes and
//! indexes them when the input has ended.

use std::{io::Write, mem, sync::Arc};

use super::{
    consumer::{Assembly, Mosdepth},
    files::{Chunk, TextFile, reordered, write_index},
    options::{DepthOptions, FileKind},
    scope::{ReferenceEntry, Scope},
    text::summary::{self, DepthSummary},
};
use crate::{
    depth::Genome,
    error::Result,
    output::{ClaimedFiles, WrittenFile},
    parallel::lock,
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

impl Mosdepth {
    /// Creates those of the files for `options` that have a path in `claimed`.
    pub(crate) fn begin(
        options: &DepthOptions,
        claimed: &ClaimedFiles,
        header: &Header,
        genome: &Arc<Genome>,
    ) -> Result<Self> {
        let claim = |kind: FileKind, ending| {
            claimed.get(&[&options.files.label, kind.suffix(), ending].concat())
        };
        let scope = Scope::new(options, claim(FileKind::Summary, "").is_some(), header, genome)?;
        let (mut files, mut assembly) = (FileKind::ALL.map(|_| None), Assembly::default());
        for (kind, text) in options.file_kinds().filter_map(|kind| Some((kind, claim(kind, "")?))) {
            files[kind as usize] =
                Some((TextFile::create(text, kind.is_bed())?, claim(kind, ".csi").cloned()));
            assembly.outputs.lines[kind as usize].text = heading(kind, options).into();
        }
        Ok(Self { scope, files, assembly: assembly.into(), chunks: Default::default() })
    }

    /// Completes the files, and adds them to `written`. Every segment must have been consumed.
    pub(crate) fn finish(self, written: &mut Vec<WrittenFile>) -> Result<Depth> {
        let Assembly { mut outputs, chunk_counts, .. } = mem::take(&mut *lock(&self.assembly));
        let (scope, options) = (&self.scope, &self.scope.options);
        let (all, mut totals) =
            (ReferenceEntry::new(0, "total".into(), 0, true), Default::default());
        summary::write(&outputs.total, &all, options, &mut totals);
        outputs.late_references.sort_unstable();

        for (kind, file) in FileKind::ALL.into_iter().zip(self.files) {
            let (Some((mut file, index)), place) = (file, kind as usize) else { continue };
            let (mut lines, total) = (mem::take(&mut outputs.lines[place]), &totals[place].text);
            lines.text.extend_from_slice(total);
            file.write(Chunk { number: chunk_counts[place], text: lines.text })?;
            let heading_bytes = heading(kind, options).len() as u64;
            if !outputs.late_references.is_empty() {
                file = reordered(
                    file,
                    &mut lines.groups,
                    heading_bytes,
                    total.len() as u64,
                    &outputs.late_references,
                    scope,
                )?;
            }
            let (file, blocks) = file.finish()?;
            written.push(file);
            let write = |out: &mut dyn Write| {
                write_index(out, &lines.groups, heading_bytes, &blocks, scope)
            };
            written.extend(index.map(|index| index.write(write)).transpose()?);
        }

        outputs.references.sort_by_key(|&(id, _)| id);
        let summaries = outputs
            .references
            .iter()
            .map(|(id, counts)| counts.summaries(scope.genome.names.get(*id), options));
        let (references, regions): (_, Vec<_>) = summaries.unzip();
        let (total, regions_total) = outputs.total.summaries(&all.name, options);
        Ok(Depth {
            references,
            total,
            regions: regions.into_iter().flatten().collect(),
            regions_total,
        })
    }
}
