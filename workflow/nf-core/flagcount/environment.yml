---
channels:
  - conda-forge
  - bioconda
dependencies:
  - bioconda::flagcount=0.3.0
