context:
  version: "0.2.0"

package:
  name: flagcount
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  script:
    - bash .ci/licences >LICENSE-THIRD-PARTY
    - cargo install --locked --no-track --root "$PREFIX" --path .
    - bash .ci/manual "$PREFIX"

requirements:
  build:
    - ${{ compiler('rust') }}
    - ${{ compiler('c') }}
    - ${{ stdlib('c') }}
  run:
    - ca-certificates
  run_exports:
    - ${{ pin_subpackage('flagcount', upper_bound='x.x') }}

tests:
  - script:
      - flagcount --version | grep -Fx "flagcount ${{ version }}"
      - printf 'read\t4\t*\t0\t0\t*\t*\t0\t0\tA\t*\n' | flagcount | grep '^1 + 0 in total'

about:
  summary: A fast drop-in for samtools flagstat, idxstats and stats
  license: MIT OR Apache-2.0
  license_family: MIT
  license_file:
    - LICENSE-MIT
    - LICENSE-APACHE
    - LICENSE-THIRD-PARTY
