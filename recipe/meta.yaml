{% set version = "0.4.0" %}

package:
  name: flagcount
  version: {{ version }}

# This builds the last commit of the clone. For Bioconda, give the url and sha256 of a tag's archive instead.
source:
  git_url: ..

build:
  number: 0
  script:
    - bash .ci/licences >LICENSE-THIRD-PARTY
    - cargo install --locked --no-track --root "$PREFIX" --path .
    - bash .ci/manual "$PREFIX"
  run_exports:
    - {{ pin_subpackage('flagcount', max_pin='x.x') }}

requirements:
  build:
    - {{ compiler('rust') }}
    - {{ compiler('c') }}
    - {{ stdlib('c') }}
  run:
    - ca-certificates

test:
  commands:
    - flagcount --version | grep -Fx "flagcount {{ version }}"
    - printf 'read\t4\t*\t0\t0\t*\t*\t0\t0\tA\t*\n' | flagcount | grep '^1 + 0 in total'

about:
  summary: "Fast QC of BAM, CRAM and SAM files: samtools flagstat, idxstats and stats, mosdepth, and a verdict, from one pass"
  license: MIT OR Apache-2.0
  license_family: MIT
  license_file:
    - LICENSE-MIT
    - LICENSE-APACHE
    - LICENSE-THIRD-PARTY

# Bioconda builds for Arm only if a recipe asks for that.
extra:
  additional-platforms:
    - linux-aarch64
    - osx-arm64
