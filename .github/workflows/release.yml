# From the pin to a verified download. The build takes several stages, each within a job's
# six hours. They are all the same: each takes the folder dist from the one before.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:
    inputs:
      profile:
        description: The build profile
        type: choice
        options: [desktop, quick, release]

permissions:
  contents: read

env:
  CRPATCH_PROFILE: ${{ inputs.profile || vars.CRPATCH_PROFILE || 'desktop' }}
  CRPATCH_REVISION: ${{ github.run_number }}
  CRPATCH_MIRROR: ${{ vars.CRPATCH_MIRROR }}
  CRPATCH_OFFLOAD: ${{ secrets.CRPATCH_OFFLOAD || vars.CRPATCH_OFFLOAD }}
  POLICY: ${{ vars.CRPATCH_POLICY || 'page-length' }}
  # The sixth hour is for saving the checkpoint, or for making the packages.
  STAGE_TIME: 5h

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      max-parallel: 1
      matrix:
        stage: ${{ fromJSON(vars.CRPATCH_STAGES || '[1, 2, 3, 4, 5, 6]') }}
    runs-on: ${{ vars.CRPATCH_RUNNER || 'ubuntu-24.04' }}
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      # A pattern, unlike a name, may match nothing, as it does in the first stage.
      - uses: actions/download-artifact@v8
        with:
          pattern: dist
          path: dist
          merge-multiple: true
      - name: Make room, and allow the build's private root
        if: hashFiles('dist/SHA256SUMS') == '' && runner.environment == 'github-hosted'
        run: |
          sudo rm -rf /usr/local/lib/android /usr/local/.ghcup /usr/share/dotnet /usr/share/swift
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - if: hashFiles('dist/SHA256SUMS') == ''
        uses: ./.github/actions/crpatch
      - id: stage
        if: hashFiles('dist/SHA256SUMS') == ''
        run: crpatch stage dist --time-limit "$STAGE_TIME"
      # Chromium's test programs are a long compile of their own in the other profiles.
      - if: steps.stage.outcome == 'success' && hashFiles('dist/SHA256SUMS') != '' && env.CRPATCH_PROFILE == 'quick'
        run: crpatch test
      - if: steps.stage.outcome == 'success'
        uses: actions/upload-artifact@v7
        with:
          name: dist
          path: dist
          compression-level: 0
          retention-days: 7
          overwrite: true
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: build-log
          path: ${{ runner.temp }}/work/trees/*/src/out/*/build.log
          if-no-files-found: ignore
          overwrite: true

  # Ubuntu is not the system that built the browser, and it restricts user namespaces.
  verify-archive:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ./.github/actions/crpatch
      - uses: actions/download-artifact@v8
        with:
          name: dist
          path: dist
      - if: runner.environment == 'github-hosted'
        run: sudo apt-get update && sudo apt-get install -y libharfbuzz-subset0 libpulse0
      - run: .github/scripts/verify-package.sh archive

  # On a bare Debian, the browser starts only if the .deb declares all that it needs.
  verify-deb:
    needs: build
    runs-on: ubuntu-24.04
    container:
      image: debian:12
      # The sandbox makes namespaces, which a container may not by default.
      options: --init --cap-add SYS_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ./.github/actions/crpatch
      - uses: actions/download-artifact@v8
        with:
          name: dist
          path: dist
      - run: .github/scripts/verify-package.sh deb
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: verify
          path: verify.html
          overwrite: true

  publish:
    needs: [verify-archive, verify-deb]
    if: github.ref_type == 'tag'
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: write
      id-token: write
      attestations: write
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
          cache: false
      - uses: actions/download-artifact@v8
        with:
          name: dist
          path: dist
      - name: Add the tools
        run: CRPATCH_VERSION="$GITHUB_REF_NAME" go tool mage release
      - name: Sign
        if: ${{ !github.event.repository.private }}
        uses: actions/attest-build-provenance@v4
        with:
          subject-checksums: dist/SHA256SUMS
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --generate-notes
