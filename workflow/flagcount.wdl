version 1.0

# The reports of samtools flagstat, idxstats and stats, and optionally mosdepth's files, from one pass over a BAM, CRAM or SAM file.
# With gates, targets or sites, that pass is one of flagcount qc, and also gives a verdict.

workflow AlignmentStats {
  input {
    Array[File] alignments
    File? reference
    File? reference_index
    Boolean depth = false
    String depth_options = "-n"
    File? depth_regions
    File? gates
    File? targets
    Array[File] contamination_sites = []
    File? identity_sites
    String image
    Int cores = 4
  }

  scatter (file in alignments) {
    call Flagcount {
      input: alignments = file, reference = reference, reference_index = reference_index, image = image, cores = cores,
        depth = depth, depth_options = depth_options, depth_regions = depth_regions,
        gates = gates, targets = targets, contamination_sites = contamination_sites, identity_sites = identity_sites
    }
  }

  output {
    Array[File] flagstat = Flagcount.flagstat
    Array[File] idxstats = Flagcount.idxstats
    Array[File] stats = Flagcount.stats
    Array[Array[File]] depth_files = Flagcount.depth_files
    Array[String] flagcount_version = Flagcount.flagcount_version
    Array[String] verdict = Flagcount.verdict
    Array[Array[File]] qc_files = Flagcount.qc_files
  }
}

task Flagcount {
  input {
    File alignments
    File? reference
    File? reference_index
    Boolean depth = false
    String depth_options = "-n"
    File? depth_regions
    File? gates
    File? targets
    Array[File] contamination_sites = []
    File? identity_sites
    String? sex
    String? sample_class
    String image
    Int cores = 4
    Int memory_gb = 2
  }

  parameter_meta {
    reference: "The FASTA that a CRAM was written against"
    reference_index: "Its .fai, from the same folder. Without it the FASTA is indexed in memory"
    depth: "Whether to write mosdepth's files too, which needs alignments that are sorted by position"
    depth_options: "With depth: mosdepth's options"
    depth_regions: "With depth: the BED file for mosdepth's --by"
    gates: "The TOML file of gates"
    targets: "The BED file of a panel or an exome"
    contamination_sites: "The files .bed, .mu and .UD of a panel of VerifyBamID2, from one folder"
    identity_sites: "The VCF of somalier's sites"
    sex: "With gates, targets or sites: the sample's stated sex"
    sample_class: "With gates: the sample's class"
    image: "A container image that has flagcount"
  }

  Boolean judges = defined(gates) || defined(targets) || length(contamination_sites) > 0 || defined(identity_sites)
  Int disk_gb = ceil(size(alignments, "GB") + size(reference, "GB")) + 5

  command <<<
    set -e
    flagcount --version > version.txt
    options=(-O text,idxstats,stats)
    if ~{judges}; then
      options=(qc ~{"--gates '" + gates + "'"} ~{"--targets '" + targets + "'"} ~{"--identity-sites '" + identity_sites + "'"})
      panel=$(head -n 1 '~{write_lines(contamination_sites)}')
      if [[ -n $panel ]]; then options+=(--contamination-sites "$panel"); fi
    fi
    # qc writes mosdepth's files itself, so further ones need a label.
    if ~{depth}; then options+=(--mosdepth "~{depth_options} ~{"--by '" + depth_regions + "'"} ~{if judges then "extra" else ""}"); fi
    # Status 3 means that the sample has failed a gate, which is a result and no failure of the task.
    flagcount "${options[@]}" -@ ~{cores - 1} --output-dir qc ~{"--sex '" + sex + "'"} ~{"--class '" + sample_class + "'"} \
      ~{"--reference '" + reference + "'"} '~{alignments}' || [[ $? == 3 ]]
    if ~{judges}; then tail -n 1 qc/summary.tsv | cut -f 2; fi > verdict.txt
  >>>

  output {
    File flagstat = glob("qc/*.flagstat")[0]
    File idxstats = glob("qc/*.idxstats")[0]
    File stats = glob("qc/*.stats")[0]
    Array[File] depth_files = flatten([glob("qc/*.mosdepth.*.txt"), glob("qc/*.bed.gz*")])
    String flagcount_version = read_string("version.txt")
    String verdict = read_string("verdict.txt")
    Array[File] qc_files = if judges then glob("qc/*") else []
  }

  runtime {
    docker: image
    cpu: cores
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{disk_gb} SSD"
  }
}
