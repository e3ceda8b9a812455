# One job of a build that may need many. It goes on from the last stage's
# checkpoint, and leaves its own. The stage after the build has finished tests
# the browser and packages it.
name: stage

on:
  workflow_call:
    inputs:
      profile:
        type: string
        required: true
      from:
        description: The artifact with the last checkpoint, if any.
        type: string
        default: ""
      to:
        description: The artifact for this stage's checkpoint. With none, the stage makes the packages.
        type: string
        default: ""
    outputs:
      state:
        description: '"stopped" at the time limit, or "finished".'
        value: ${{ jobs.stage.outputs.state }}

permissions:
  contents: read

jobs:
  stage:
    runs-on: ${{ vars.CRPATCH_RUNNER || 'ubuntu-latest' }}
    container:
      image: debian:12
      options: --init
      # A hosted runner's disk holds a tree and a build only without these.
      volumes:
        - /usr/local/lib/android:/unused/android
        - /usr/local/.ghcup:/unused/haskell
        - /usr/share/dotnet:/unused/dotnet
        - /usr/share/swift:/unused/swift
    timeout-minutes: 360
    outputs:
      state: ${{ steps.build.outputs.state }}
    defaults:
      run:
        shell: bash
    env:
      CRPATCH_PROFILE: ${{ inputs.profile }}
      CRPATCH_MIRROR: ${{ vars.CRPATCH_MIRROR }}
      CRPATCH_OFFLOAD: ${{ vars.CRPATCH_OFFLOAD }}
    steps:
      - name: Make room
        if: runner.environment == 'github-hosted'
        run: find /unused -mindepth 2 -delete
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git xz-utils zstd dpkg-dev ccache sccache distcc
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ./.github/actions/crpatch

      - if: inputs.from != ''
        uses: actions/download-artifact@v8
        with:
          name: ${{ inputs.from }}
          path: ${{ runner.temp }}
      - name: Restore
        if: inputs.from != ''
        run: |
          crpatch checkpoint restore "$RUNNER_TEMP/build.checkpoint"
          rm "$RUNNER_TEMP/build.checkpoint"

      # The sixth hour is for the set-up before, and the checkpoint after.
      - name: Build
        id: build
        run: |
          status=0
          crpatch build --time-limit 5h || status=$?
          case $status in
            0) echo state=finished ;;
            3) echo state=stopped ;;
            *) exit $status ;;
          esac >>"$GITHUB_OUTPUT"

      - name: Save
        if: inputs.to != ''
        run: crpatch checkpoint save "$RUNNER_TEMP/build.checkpoint"
      - if: inputs.to != ''
        uses: actions/upload-artifact@v7
        with:
          name: ${{ steps.build.outputs.state == 'finished' && 'finished' || inputs.to }}
          path: ${{ runner.temp }}/build.checkpoint
          compression-level: 0
          retention-days: 4
          overwrite: true

      - name: Package
        if: inputs.to == ''
        run: crpatch package --revision "$GITHUB_RUN_NUMBER"
      # Chromium's test programs are a long compile of their own in the other profiles.
      - name: Run the unit tests
        if: inputs.to == '' && inputs.profile == 'quick'
        run: crpatch test
      - if: inputs.to == ''
        uses: actions/upload-artifact@v7
        with:
          name: packages
          path: dist
          compression-level: 0
          overwrite: true

      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: log-${{ inputs.to || 'packages' }}
          path: ${{ runner.temp }}/work/trees/*/src/out/*/build.log
          if-no-files-found: ignore
          overwrite: true
