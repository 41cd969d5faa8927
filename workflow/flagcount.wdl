version 1.0

# The reports of samtools flagstat, idxstats and stats, and optionally mosdepth's files, from one pass over a BAM, CRAM or SAM file.

workflow AlignmentStats {
  input {
    Array[File] alignments
    File? reference
    File? reference_index
    Boolean depth = false
    String depth_options = "-n"
    File? depth_regions
    String image
    Int cores = 4
  }

  scatter (file in alignments) {
    call Flagcount {
      input: alignments = file, reference = reference, reference_index = reference_index, image = image, cores = cores,
        depth = depth, depth_options = depth_options, depth_regions = depth_regions
    }
  }

  output {
    Array[File] flagstat = Flagcount.flagstat
    Array[File] idxstats = Flagcount.idxstats
    Array[File] stats = Flagcount.stats
    Array[Array[File]] depth_files = Flagcount.depth_files
    Array[String] flagcount_version = Flagcount.flagcount_version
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
    image: "A container image that has flagcount"
  }

  Int disk_gb = ceil(size(alignments, "GB") + size(reference, "GB")) + 5

  command <<<
    set -e
    flagcount --version > version.txt
    depth=()
    if ~{depth}; then depth=(--mosdepth "~{depth_options} ~{"--by '" + depth_regions + "'"}"); fi
    flagcount -@ ~{cores - 1} -O text,idxstats,stats --output-dir qc "${depth[@]}" \
      ~{"--reference '" + reference + "'"} '~{alignments}'
  >>>

  output {
    File flagstat = glob("qc/*.flagstat")[0]
    File idxstats = glob("qc/*.idxstats")[0]
    File stats = glob("qc/*.stats")[0]
    Array[File] depth_files = flatten([glob("qc/*.mosdepth.*.txt"), glob("qc/*.bed.gz*")])
    String flagcount_version = read_string("version.txt")
  }

  runtime {
    docker: image
    cpu: cores
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{disk_gb} SSD"
  }
}
