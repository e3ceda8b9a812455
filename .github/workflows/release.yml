# From the pin to a verified download. The build is a chain of stages, each within
# a job's six hours; those that it does not need are skipped.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:
    inputs:
      profile:
        description: The build profile
        type: choice
        options: [quick, release]

permissions:
  contents: read

jobs:
  build-1:
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", to: stage-1}
  build-2:
    needs: build-1
    if: needs.build-1.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-1, to: stage-2}
  build-3:
    needs: build-2
    if: needs.build-2.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-2, to: stage-3}
  build-4:
    needs: build-3
    if: needs.build-3.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-3, to: stage-4}
  build-5:
    needs: build-4
    if: needs.build-4.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-4, to: stage-5}
  build-6:
    needs: build-5
    if: needs.build-5.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-5, to: stage-6}
  build-7:
    needs: build-6
    if: needs.build-6.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-6, to: stage-7}
  build-8:
    needs: build-7
    if: needs.build-7.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-7, to: stage-8}
  build-9:
    needs: build-8
    if: needs.build-8.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-8, to: stage-9}
  build-10:
    needs: build-9
    if: needs.build-9.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-9, to: stage-10}
  build-11:
    needs: build-10
    if: needs.build-10.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-10, to: stage-11}
  build-12:
    needs: build-11
    if: needs.build-11.outputs.state == 'stopped'
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: stage-11, to: stage-12}

  package:
    needs: [build-1, build-2, build-3, build-4, build-5, build-6, build-7, build-8, build-9, build-10, build-11, build-12]
    if: ${{ !cancelled() && contains(needs.*.outputs.state, 'finished') && !contains(needs.*.result, 'failure') }}
    uses: ./.github/workflows/stage.yml
    with: {profile: "${{ inputs.profile || vars.CRPATCH_PROFILE || 'release' }}", from: finished}

  out-of-stages:
    needs: build-12
    if: needs.build-12.outputs.state == 'stopped'
    runs-on: ubuntu-latest
    steps:
      - run: |
          echo "::error::The build needs more stages. Add some, or set the variable CRPATCH_RUNNER to a larger runner."
          exit 1

  # On a bare Debian, the browser starts only if the .deb declares all that it needs.
  verify:
    needs: package
    if: ${{ !cancelled() && needs.package.result == 'success' }}
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ./.github/actions/crpatch
      - uses: actions/download-artifact@v8
        with:
          name: packages
          path: dist
      - name: Install and verify
        env:
          POLICY: ${{ vars.CRPATCH_POLICY || 'page-length' }}
        run: |
          (cd dist && sha256sum --check --strict SHA256SUMS)
          apt-get install -y ./dist/*.deb
          crpatch verify "$(dpkg-deb --field dist/*.deb Package)" --five --expect "$POLICY" --html verify.html
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: verify
          path: verify.html
          overwrite: true

  publish:
    needs: verify
    if: ${{ !cancelled() && needs.verify.result == 'success' && github.ref_type == 'tag' }}
    runs-on: ubuntu-latest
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
          name: packages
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
