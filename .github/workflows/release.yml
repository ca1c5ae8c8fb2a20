name: Release
on:
  push: { tags: ['v*'] }
permissions: { contents: read }

jobs:
  check:
    uses: ./.github/workflows/ci.yml

  # Each executable is built on its own architecture, since only then it gets bytecode.
  build:
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - run: node scripts/release-notes.js "$GITHUB_REF_NAME"
      - run: npm run executable -- "$(node -p process.arch)"
      - run: npm run deb -- --built
      - run: build/sysinit-linux-* validate -f manifests/demo
      - run: mv sysinit_*.deb build/
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: build/

  publish:
    needs: [check, build]
    runs-on: ubuntu-24.04
    permissions: { contents: write }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - uses: actions/download-artifact@v4
        with: { path: build, merge-multiple: true }
      - run: node scripts/release-notes.js "$GITHUB_REF_NAME" >"$RUNNER_TEMP/notes.md"
      - run: npm pack --pack-destination build
      - run: rm SHA256SUMS && sha256sum * >SHA256SUMS
        working-directory: build
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --notes-file "$RUNNER_TEMP/notes.md" build/*
        env:
          GH_TOKEN: ${{ github.token }}
