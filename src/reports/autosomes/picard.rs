//! Writes the file of Picard's CollectWgsMetrics.

use std::io::{self, Write};

use super::{AutosomeOptions, metrics::Coverage, tally::DEPTH_CAP};

const CAUSES: [&str; 7] = ["ADAPTER", "MAPQ", "DUPE", "UNPAIRED", "BASEQ", "OVERLAP", "CAPPED"];
const DEPTHS: [u64; 14] = [1, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100];

/// MultiQC takes the sample's name from `INPUT`.
pub(super) fn write(
    out: &mut dyn Write,
    coverage: &Coverage,
    options: &AutosomeOptions,
    sample: &str,
) -> io::Result<()> {
    let AutosomeOptions { min_mapq, min_base_quality, .. } = options;
    for line in [
        format!(
            "CollectWgsMetrics INPUT={sample} MINIMUM_MAPPING_QUALITY={min_mapq} MINIMUM_BASE_QUALITY={min_base_quality}"
        ),
        format!(
            "Computed by flagcount {}, which also counts reads that were not sequenced in pairs",
            env!("CARGO_PKG_VERSION")
        ),
    ] {
        writeln!(out, "## htsjdk.samtools.metrics.StringHeader\n# {line}")?;
    }
    let (names, values): (Vec<_>, Vec<_>) =
        columns(coverage).into_iter().map(|(name, value)| (name, number(value))).unzip();
    writeln!(
        out,
        "\n## METRICS CLASS\tpicard.analysis.WgsMetrics\n{}\n{}",
        names.join("\t"),
        values.join("\t")
    )?;
    writeln!(out, "\n## HISTOGRAM\tjava.lang.Integer\ncoverage\thigh_quality_coverage_count")?;
    (0..=DEPTH_CAP as u64).try_for_each(|depth| {
        writeln!(out, "{depth}\t{}", coverage.depths.total_in(depth..=depth))
    })?;
    writeln!(out)
}

fn columns(coverage: &Coverage) -> Vec<(String, f64)> {
    let Coverage { depths, excluded, .. } = coverage;
    let (positions, all_excluded) = (depths.total() as f64, excluded.iter().sum::<u64>());
    let (mean, bases) = (depths.sum() as f64 / positions, (depths.sum() + all_excluded) as f64);
    let squares: f64 = depths
        .sorted()
        .into_iter()
        .map(|(depth, count)| count as f64 * (depth as f64 - mean).powi(2))
        .sum();
    let first = [
        ("GENOME_TERRITORY", positions),
        ("MEAN_COVERAGE", mean),
        ("SD_COVERAGE", (squares / (positions - 1.0)).sqrt()),
        ("MEDIAN_COVERAGE", depths.middle()),
        ("MAD_COVERAGE", coverage.deviation()),
    ];
    let mut columns = Vec::from(first.map(|(name, value)| (name.to_owned(), value)));
    let shares = CAUSES.into_iter().zip(*excluded).chain([("TOTAL", all_excluded)]);
    columns.extend(shares.map(|(cause, count)| (format!("PCT_EXC_{cause}"), count as f64 / bases)));
    columns.extend(
        DEPTHS.map(|depth| (format!("PCT_{depth}X"), depths.total_in(depth..) as f64 / positions)),
    );
    let fold = |share: u8| depths.percentile(100 - share).map_or(0.0, |depth| mean / depth as f64);
    columns.extend([80, 90, 95].map(|share| (format!("FOLD_{share}_BASE_PENALTY"), fold(share))));
    // Picard estimates these two from a random sample.
    columns.extend(["HET_SNP_SENSITIVITY", "HET_SNP_Q"].map(|name| (name.into(), f64::NAN)));
    columns
}

/// Formats `value` as htsjdk does: with at most six decimals, and with an exact half rounded down.
fn number(value: f64) -> String {
    match value.is_finite() {
        true if value.fract() == 0.0 => value.to_string(),
        true => {
            format!("{:.6}", value.next_down()).trim_end_matches('0').trim_end_matches('.').into()
        }
        false => "?".into(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_have_the_form_that_htsjdk_gives_them() {
        let values = [0.0, 100.0, 3.0 / 128.0, 0.981, 9.9999999, 1e-9, f64::INFINITY];
        assert_eq!(values.map(super::number), ["0", "100", "0.023437", "0.981", "10", "0", "?"]);
    }
}
