//! Predicts the sample name that MultiQC, with its default settings, derives from a file's name.
//!
//! MultiQC keeps only one report for each sample name. So the user is warned if two files would get the
//! same name, and the verdicts of such samples are given rows that MultiQC keeps apart.

use foldhash::HashMap;

use super::names::FileNames;

/// The strings at which MultiQC 1.35 truncates a name, in this order. They are its `fn_clean_exts`.
const CUTS: &str = "\
    .gz .fastq .fq .bam .cram .sam .sra .vcf .dat _tophat .pbmarkdup.log .log .stderr .out .spp \
    .fa .fasta .png .jpg .jpeg .html Log.final ReadsPerGene .flagstat _star_aligned _fastqc \
    .hicup .counts _counts .txt .tsv .csv .aligned Aligned .merge .deduplicated .dedup .clean \
    .sorted .report .geneBodyCoverage .inner_distance_freq .junctionSaturation_plot.r \
    .pos.DupRate.xls .GC.xls _slamdunk _bismark .conpair .concordance .contamination \
    .BEST.results _peaks.xls .relatedness .cnt .aqhist .bhist .bincov .bqhist .covhist .covstats \
    .ehist .gchist .idhist .ihist .indelhist .lhist .mhist .qahist .qchist .qhist .rpkm .selfSM \
    .extendedFrags _SummaryStatistics .purple.purity .purple.qc .trim .bowtie2 .mkD .highfreq \
    .lowfreq .consensus .snpEff .snpeff .scaffolds .contigs .kraken2 .ccurve .hisat2 _duprate \
    .markdup .read_distribution .junction_annotation .infer_experiment .biotype .ivar .mpileup \
    .primer_trim .mapped .vep _vep ccs _NanoStats .cutadapt .qcML .mosdepth _gopeaks .readCounts \
    .wgs_contig_mean_cov _overall_mean_cov _coverage_metrics .wgs_fine_hist \
    .wgs_coverage_metrics .wgs_hist .vc_metrics .gvcf_metrics .ploidy_estimation_metrics \
    _overall_mean_cov .fragment_length_hist .mapping_metrics .gc_metrics .trimmer_metrics \
    .time_metrics .quant_metrics .quant.metrics .quant.transcript_coverage .scRNA_metrics \
    .scRNA.metrics .scATAC_metrics .scATAC.metrics .fastqc_metrics .labels .bammetrics.metrics \
    .filter_summary .cluster_report .error.spl .error.grp .vgstats _mapq_table _strand_table \
    _isize_table _dup_report _cv_table _covdist_all _covdist_q40 _CpGRetention \
    _CpHRetentionByReadPos _totalBaseConversionRate _totalReadConversionRate .sylphmpa _qual \
    _hifi_trimmer .hifi_trimmer _trimmer";
/// The strings that MultiQC then removes from either end of the name, which are its `fn_clean_trim`.
const TRIMS: &str = "\
    . : _ - .r _val .idxstats _trimmed .trimmed .csv .yaml .yml .json _mqc short_summary_ \
    _summary .summary .align .h5 _matrix .stats .hist .phased .tar runs_ .qc";

/// Returns the sample name that MultiQC would give to a report in `file`, or to a row of that name.
pub(crate) fn sample_name(file: &str) -> &str {
    let name = CUTS.split(' ').fold(file, |name, cut| name.split_once(cut).map_or(name, |it| it.0));
    let name = TRIMS.split(' ').fold(name, |name, trim| {
        let name = name.strip_suffix(trim).unwrap_or(name);
        name.strip_prefix(trim).unwrap_or(name)
    });
    if name.is_empty() { file } else { name }
}

/// Returns a name for each sample's row in MultiQC's general table. `file_names` are the names of the
/// samples' reports, without a suffix.
///
/// A row usually has the name of its reports, so that MultiQC shows all of a sample's numbers together.
/// But where MultiQC would take several samples for one, the last verdict would hide the others. Each
/// such sample therefore gets a name that MultiQC leaves whole, and that no other row has.
pub(crate) fn row_names(file_names: &[String]) -> Vec<String> {
    let (mut uses, mut taken) = (HashMap::<_, usize>::default(), FileNames::default());
    file_names.iter().for_each(|name| *uses.entry(sample_name(name)).or_default() += 1);
    uses.keys().for_each(|name| taken.reserve(name));
    let row_name = |name: &String| match uses[sample_name(name)] {
        1 => name.clone(),
        // The strings that have no `.` or `_`, such as `ccs`, can still cut the name.
        _ => taken.take(sample_name(&name.replace(['.', '_'], "-")).trim_matches('-')),
    };
    file_names.iter().map(row_name).collect()
}
