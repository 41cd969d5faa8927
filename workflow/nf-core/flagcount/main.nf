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

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def reference = fasta ? "--reference ${fasta}" : ''
    """
    flagcount \\
        --threads ${task.cpus - 1} \\
        --output-fmt text,idxstats,stats \\
        --output-dir reports \\
        ${reference} \\
        ${args} \\
        ${input}

    for kind in stats flagstat idxstats; do
        mv reports/*.\$kind "${prefix}.\$kind"
    done
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    touch "${prefix}.stats" "${prefix}.idxstats"
    printf '@SQ\\tSN:stub\\tLN:1\\nread\\t0\\tstub\\t1\\t60\\t1M\\t*\\t0\\t0\\tA\\t*\\n' | flagcount > "${prefix}.flagstat"
    """
}
