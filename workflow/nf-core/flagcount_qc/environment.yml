---
channels:
  - conda-forge
  - bioconda
dependencies:
  - flagcount=0.3.0
