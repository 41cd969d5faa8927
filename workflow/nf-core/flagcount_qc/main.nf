process FLAGCOUNT_QC {
    tag "${meta.id}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(input)
    tuple val(meta2), path(fasta), path(fai)
    tuple val(meta3), path(targets)
    tuple val(meta4), path(panel_bed), path(panel_mu), path(panel_ud)
    tuple val(meta5), path(identity_sites)
    path gates

    output:
    tuple val(meta), path("*.summary.json"), emit: summary
    tuple val(meta), path("*.summary.tsv"), emit: tsv
    tuple val(meta), path("*.report.html"), emit: html
    tuple val(meta), path("*_mqc.json"), emit: multiqc
    tuple val(meta), path("*.flagstat"), emit: flagstat
    tuple val(meta), path("*.idxstats"), emit: idxstats, optional: true
    tuple val(meta), path("*.stats"), emit: stats, optional: true
    tuple val(meta), path("*.mosdepth.summary.txt"), emit: mosdepth_summary, optional: true
    tuple val(meta), path("*.dist.txt"), emit: mosdepth_distribution, optional: true
    tuple val(meta), path("*.regions.bed.gz"), emit: regions_bed, optional: true
    tuple val(meta), path("*.regions.bed.gz.csi"), emit: regions_csi, optional: true
    tuple val(meta), path("*.wgs_metrics.txt"), emit: wgs_metrics, optional: true
    tuple val(meta), path("*.ga4gh.json"), emit: ga4gh, optional: true
    tuple val(meta), path("*.targets.tsv"), emit: targets, optional: true
    tuple val(meta), path("*.selfSM"), emit: self_sm, optional: true
    tuple val(meta), path("*.somalier"), emit: somalier, optional: true
    tuple val("${task.process}"), val('flagcount'), eval("flagcount --version | cut -d ' ' -f 2"), emit: versions_flagcount, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def files = ['reference': fasta, 'targets': targets, 'contamination-sites': panel_bed, 'identity-sites': identity_sites, 'gates': gates]
    def options = files.findAll { it.value }.collect { "--${it.key} ${it.value}" }.join(' ')
    """
    printf 'sample\\tfile\\n' > sheet.tsv
    printf '${prefix}\\t%s\\n' ${input} >> sheet.tsv

    # Status 3 means that the sample has failed a gate, which is a result and no failure of the task.
    flagcount qc \\
        --threads ${task.cpus - 1} \\
        --files-from sheet.tsv \\
        --output-dir . \\
        ${options} \\
        ${args} \\
        || [ \$? -eq 3 ]

    for file in summary.json summary.tsv report.html flagcount_mqc.json; do
        mv "\$file" "${prefix}.\$file"
    done
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    for file in summary.json summary.tsv report.html flagcount_mqc.json flagstat; do
        touch "${prefix}.\$file"
    done
    """
}
