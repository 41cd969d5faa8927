---
channels:
  - conda-forge
  - bioconda
dependencies:
  - flagcount=0.2.0
