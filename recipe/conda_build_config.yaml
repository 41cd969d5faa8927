# These pins are for a build on Linux outside Bioconda. Bioconda has its own, so it needs only meta.yaml.
c_stdlib:
  - sysroot
c_stdlib_version:
  - "2.17"
c_compiler_version:
  - "14"
rust_compiler_version:
  - "1.95"
