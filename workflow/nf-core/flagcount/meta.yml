name: flagcount
description: The reports of samtools stats, flagstat and idxstats, and optionally mosdepth's files, from one pass over a BAM, CRAM or SAM file
keywords:
  - stats
  - flagstat
  - idxstats
  - bam
  - cram
tools:
  - flagcount:
      description: "Fast QC of BAM, CRAM and SAM files: samtools flagstat, idxstats and stats, mosdepth, and a verdict, from one pass"
      licence: ["MIT", "Apache-2.0"]
      identifier: ""
input:
  - - meta:
        type: map
        description: The sample's details, such as [ id:'a' ]
    - input:
        type: file
        description: The alignments
        pattern: "*.{bam,cram,sam}"
        ontologies: []
    - input_index:
        type: file
        description: Not read, and may be []
        pattern: "*.{bai,csi,crai}"
        ontologies: []
  - - meta2:
        type: map
        description: The reference's details
    - fasta:
        type: file
        description: The FASTA that a CRAM was written against, or []
        pattern: "*.{fa,fasta,fna}"
        ontologies: []
    - fai:
        type: file
        description: The FASTA's index, or []
        pattern: "*.fai"
        ontologies: []
output:
  stats:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.stats":
          type: file
          description: What samtools stats prints
          pattern: "*.stats"
          ontologies: []
  flagstat:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.flagstat":
          type: file
          description: What samtools flagstat prints
          pattern: "*.flagstat"
          ontologies: []
  idxstats:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.idxstats":
          type: file
          description: What samtools idxstats prints
          pattern: "*.idxstats"
          ontologies: []
  versions_flagcount:
    - - ${task.process}:
          type: string
          description: The process
      - flagcount:
          type: string
          description: The tool
      - flagcount --version | cut -d ' ' -f 2:
          type: eval
          description: The command that prints its version
  depth:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.{txt,bed.gz,bed.gz.csi}":
          type: file
          description: All the files of mosdepth together, if ext.args2 holds mosdepth's options
          pattern: "*.{txt,bed.gz,bed.gz.csi}"
          ontologies: []
  mosdepth_summary:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.mosdepth.summary.txt":
          type: file
          description: The summary of mosdepth
          pattern: "*.mosdepth.summary.txt"
          ontologies: []
  mosdepth_distribution:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.dist.txt":
          type: file
          description: The distributions of mosdepth
          pattern: "*.dist.txt"
          ontologies: []
  bed:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.bed.gz":
          type: file
          description: The depths that mosdepth writes as BED
          pattern: "*.bed.gz"
          ontologies: []
  csi:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.bed.gz.csi":
          type: file
          description: The indexes of those files
          pattern: "*.bed.gz.csi"
          ontologies: []
topics:
  versions:
    - - ${task.process}:
          type: string
          description: The process
      - flagcount:
          type: string
          description: The tool
      - flagcount --version | cut -d ' ' -f 2:
          type: eval
          description: The command that prints its version
