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
    timeout-minutes: 350
    env:
      CRPATCH_MIRROR: ${{ vars.CRPATCH_MIRROR }}
      # Only a profile that builds Chrome has all the sources that the series touches.
      CRPATCH_PROFILE: ${{ vars.CRPATCH_PROFILE || 'desktop' }}
    steps:
      - uses: actions/checkout@v6
      - uses: ./.github/actions/crpatch
      # A rebase needs the pinned version just when Debian has dropped it. crpatch then turns to
      # Debian's snapshot archive, and this cache spares it that slow download.
      - uses: actions/cache@v5
        with:
          path: ${{ runner.temp }}/work/downloads
          key: downloads-${{ hashFiles('chromium.version') }}
      - name: Make room, and allow the private root that crpatch compile needs
        if: runner.environment == 'github-hosted'
        run: |
          sudo rm -rf /usr/local/lib/android /usr/local/.ghcup /usr/share/dotnet /usr/share/swift
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: crpatch check
      - run: .github/scripts/propose-update.sh
        env:
          GH_TOKEN: ${{ github.token }}
