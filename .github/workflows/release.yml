name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install --profile minimal 1.95 && rustup default 1.95
      - name: The tag is the crate's version
        if: github.ref_type == 'tag'
        run: test "v$(cargo pkgid | sed 's/.*[#@]//')" = "$GITHUB_REF_NAME"
      - run: bash .ci/release
      - run: bash .ci/installed
      - uses: actions/upload-artifact@v7
        with:
          name: flagcount-${{ matrix.system }}
          path: dist/
          if-no-files-found: error
