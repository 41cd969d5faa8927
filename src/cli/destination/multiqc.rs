//! Predicts the sample name that MultiQC, with its default settings, derives from a file's name.
//!
//! MultiQC keeps only one report for each sample name, so the user is warned if two files would get
//! the same name.

/// The strings at which MultiQC truncates a name. Only those that are likely in the name of an
/// alignment file are listed.
const CUTS: &str = ".gz .fq .fa .bam .cram .sam .sra .vcf .dat .log .out .txt .tsv .csv .flagstat \
    .aligned Aligned _star_aligned _tophat _bismark _slamdunk .bowtie2 .hisat2 .hicup .ivar ccs \
    .merge .dedup .markdup .mkD .clean .sorted .mapped .trim .primer_trim .cutadapt _trimmer \
    .consensus .contigs .scaffolds .counts _counts .report _qual";
/// The strings that MultiQC then removes from either end of the name, in this order.
const TRIMS: &str = ". _ - .r _val .idxstats _trimmed .json _mqc _summary .summary .align _matrix \
    .stats .hist .phased .tar runs_ .qc";

/// Returns the sample name that MultiQC would give to a report in `file`.
pub(super) fn sample_name(file: &str) -> &str {
    let end = CUTS.split(' ').filter_map(|mark| file.find(mark)).min().unwrap_or(file.len());
    let name = TRIMS.split(' ').fold(&file[..end], |name, trim| {
        let name = name.strip_suffix(trim).unwrap_or(name);
        name.strip_prefix(trim).unwrap_or(name)
    });
    if name.is_empty() { file } else { name }
}
