# When the source has a newer Chromium, opens a pull request that moves the series to it.
name: upstream

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions:
  contents: write
  pull-requests: write

concurrency: upstream

jobs:
  update:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      CRPATCH_MIRROR: ${{ vars.CRPATCH_MIRROR }}
    steps:
      - uses: actions/checkout@v6
      - uses: ./.github/actions/crpatch
      # A rebase needs the pinned version just when Debian has dropped it. crpatch then turns to
      # Debian's snapshot archive, and this cache spares it that slow download.
      - uses: actions/cache@v5
        with:
          path: ${{ runner.temp }}/work/downloads
          key: downloads-${{ hashFiles('chromium.version') }}
      - run: crpatch check
      - run: .github/scripts/propose-update.sh
        env:
          GH_TOKEN: ${{ github.token }}
