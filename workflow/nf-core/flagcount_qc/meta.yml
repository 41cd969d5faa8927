name: flagcount_qc
description: Coverage, contamination, sex, genotypes and a verdict for a sample, from one pass over its BAM, CRAM or SAM files
keywords:
  - qc
  - coverage
  - contamination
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
        description: The alignments, in one file or in one for each lane
        pattern: "*.{bam,cram,sam}"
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
  - - meta3:
        type: map
        description: The targets' details
    - targets:
        type: file
        description: The regions of a panel or an exome, or []
        pattern: "*.{bed,bed.gz,interval_list}"
        ontologies: []
  - - meta4:
        type: map
        description: The details of VerifyBamID2's panel
    - panel_bed:
        type: file
        description: The panel's sites, or []
        pattern: "*.bed"
        ontologies: []
    - panel_mu:
        type: file
        description: The panel's means, or []
        pattern: "*.mu"
        ontologies: []
    - panel_ud:
        type: file
        description: The panel's loadings, or []
        pattern: "*.UD"
        ontologies: []
  - - meta5:
        type: map
        description: The details of somalier's sites
    - identity_sites:
        type: file
        description: The sites, or []
        pattern: "*.{vcf,vcf.gz}"
        ontologies: []
  - gates:
      type: file
      description: The file of gates, or []
      pattern: "*.toml"
      ontologies: []
output:
  summary:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.summary.json":
          type: file
          description: The sample's metrics and verdict, which flagcount qc can join with those of other samples
          pattern: "*.summary.json"
          ontologies: []
  tsv:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.summary.tsv":
          type: file
          description: The verdict and the metrics as a table
          pattern: "*.summary.tsv"
          ontologies: []
  html:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.report.html":
          type: file
          description: The page of the sample
          pattern: "*.report.html"
          ontologies: []
  multiqc:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*_mqc.json":
          type: file
          description: The verdict and the metrics for MultiQC
          pattern: "*_mqc.json"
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
  stats:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.stats":
          type: file
          description: What samtools stats prints
          pattern: "*.stats"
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
  regions_bed:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.regions.bed.gz":
          type: file
          description: The depth of each target, as mosdepth writes it
          pattern: "*.regions.bed.gz"
          ontologies: []
  regions_csi:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.regions.bed.gz.csi":
          type: file
          description: The index of that file
          pattern: "*.regions.bed.gz.csi"
          ontologies: []
  wgs_metrics:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.wgs_metrics.txt":
          type: file
          description: What Picard's CollectWgsMetrics writes
          pattern: "*.wgs_metrics.txt"
          ontologies: []
  ga4gh:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.ga4gh.json":
          type: file
          description: The metrics of GA4GH's standard
          pattern: "*.ga4gh.json"
          ontologies: []
  targets:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.targets.tsv":
          type: file
          description: The depth and the covered shares of each target
          pattern: "*.targets.tsv"
          ontologies: []
  self_sm:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.selfSM":
          type: file
          description: The contamination, as VerifyBamID2 writes it
          pattern: "*.selfSM"
          ontologies: []
  somalier:
    - - meta:
          type: map
          description: The sample's details, such as [ id:'a' ]
      - "*.somalier":
          type: file
          description: The counts at the sites, as somalier extract writes them
          pattern: "*.somalier"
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
