name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # The minimum supported Rust, on the Debian whose packages .ci/run installs.
    container:
      image: rust:1.95-bookworm
      # Slurm listens on the address of the machine's name.
      options: --hostname localhost
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: mamba-org/setup-micromamba@v3
      # Each change gets the quicker checks. The weekly run and a run by hand get all.
      - run: bash .ci/${{ (github.event_name == 'push' || github.event_name == 'pull_request') && 'run' || 'full' }}
