name: CI
on:
  push: { branches: [main] }
  pull_request:
  workflow_call:
permissions: { contents: read }

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      # The tests build a Debian root, and Ubuntu lacks Debian's keys.
      - run: sudo sh scripts/install-packages.sh debian-archive-keyring
      - run: .ci/run
