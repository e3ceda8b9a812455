name: Set up crpatch
description: Puts crpatch on PATH, and its work folder beside the checkout. A fork changes the install step to fetch a release.
runs:
  using: composite
  steps:
    - uses: actions/setup-go@v6
      with:
        go-version-file: go.mod
    - name: Install crpatch
      shell: bash
      run: |
        # In a container the checkout belongs to another user.
        git config --global --add safe.directory "$GITHUB_WORKSPACE"
        GOBIN="$RUNNER_TEMP/bin" go install ./tools/cmd/crpatch
        echo "$RUNNER_TEMP/bin" >>"$GITHUB_PATH"
        echo "CRPATCH_WORK=$RUNNER_TEMP/work" >>"$GITHUB_ENV"
