name: release

on:
  push:
    tags: ["v*"]

permissions: {}

jobs:
  # This job runs other people's code, so it cannot write to the repository.
  build:
    runs-on: ubuntu-latest
    # Debian 12 has the tools that the checks use, and a glibc that is old enough.
    container: rust:1.95-bookworm
    timeout-minutes: 120
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: apt-get update && apt-get install --yes --no-install-recommends yosys nextpnr-ice40 fpga-icestorm
      - run: scripts/release "$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: target/dist
          if-no-files-found: error

  publish:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    env:
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: dist
      - run: sha256sum --check --strict SHA256SUMS
      # gh keeps the release a draft until every file is there.
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          pages=$GITHUB_SERVER_URL/$GH_REPO/blob/$GITHUB_REF_NAME
          notes="[Which files to take]($pages/docs/how-to/boards.md), and [what has changed]($pages/CHANGELOG.md)."
          gh release create "$GITHUB_REF_NAME" --verify-tag --title "tckf ${GITHUB_REF_NAME#v}" --notes "$notes" ./*
