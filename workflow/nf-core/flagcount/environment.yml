---
channels:
  - conda-forge
  - bioconda
dependencies:
  - bioconda::flagcount=0.4.0
