//! How MultiQC, as it comes, names a sample after its file.

/// The marks at which MultiQC cuts a name, as far as alignment files have them.
const CUTS: &str = ".gz .fq .fa .bam .cram .sam .sra .vcf .dat .log .out .txt .tsv .csv .flagstat \
    .aligned Aligned _star_aligned _tophat _bismark _slamdunk .bowtie2 .hisat2 .hicup .ivar ccs \
    .merge .dedup .markdup .mkD .clean .sorted .mapped .trim .primer_trim .cutadapt _trimmer \
    .consensus .contigs .scaffolds .counts _counts .report _qual";
/// What MultiQC then takes off either end, in this order.
const TRIMS: &str = ". _ - .r _val .idxstats _trimmed .json _mqc _summary .summary .align _matrix \
    .stats .hist .phased .tar runs_ .qc";

pub(super) fn sample_name(file: &str) -> &str {
    let end = CUTS.split(' ').filter_map(|mark| file.find(mark)).min().unwrap_or(file.len());
    let name = TRIMS.split(' ').fold(&file[..end], |name, trim| {
        let name = name.strip_suffix(trim).unwrap_or(name);
        name.strip_prefix(trim).unwrap_or(name)
    });
    if name.is_empty() { file } else { name }
}
