process FLAGCOUNT {
    tag "${meta.id}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(input), path(input_index)
    tuple val(meta2), path(fasta), path(fai)

    output:
    tuple val(meta), path("*.stats"), emit: stats
    tuple val(meta), path("*.flagstat"), emit: flagstat
    tuple val(meta), path("*.idxstats"), emit: idxstats
    tuple val("${task.process}"), val('flagcount'), eval("flagcount --version | cut -d ' ' -f 2"), emit: versions_flagcount, topic: versions
    tuple val(meta), path("*.{txt,bed.gz,bed.gz.csi}"), emit: depth, optional: true
    tuple val(meta), path("*.mosdepth.summary.txt"), emit: mosdepth_summary, optional: true
    tuple val(meta), path("*.dist.txt"), emit: mosdepth_distribution, optional: true
    tuple val(meta), path("*.bed.gz"), emit: bed, optional: true
    tuple val(meta), path("*.bed.gz.csi"), emit: csi, optional: true

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def reference = fasta ? "--reference ${fasta}" : ''
    def depth = task.ext.args2 != null ? "--mosdepth '${task.ext.args2}'" : ''
    """
    flagcount \\
        --threads ${task.cpus - 1} \\
        --output-fmt text,idxstats,stats \\
        --output-dir reports \\
        ${reference} \\
        ${depth} \\
        ${args} \\
        ${input}

    stem=\$(ls reports/*.flagstat)
    for file in reports/*; do
        mv "\$file" "${prefix}\${file#"\${stem%.flagstat}"}"
    done
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    def depth = task.ext.args2 != null ? "'${prefix}.mosdepth.summary.txt' '${prefix}.mosdepth.global.dist.txt'" : ''
    """
    touch "${prefix}.stats" "${prefix}.idxstats" ${depth}
    printf '@SQ\\tSN:stub\\tLN:1\\nread\\t0\\tstub\\t1\\t60\\t1M\\t*\\t0\\t0\\tA\\t*\\n' | flagcount > "${prefix}.flagstat"
    """
}
