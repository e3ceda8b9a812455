name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tools:
    runs-on: ubuntu-24.04
    container:
      image: debian:12
      # The tests make namespaces, for the private root, the browser's sandbox and icecc.
      options: --init --cap-add SYS_ADMIN --cap-add NET_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 45
    steps:
      - name: Install what the tests drive
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates git xz-utils python3 dpkg-dev quilt \
            ninja-build clang-19 ccache sccache distcc redis-server pkg-config curl jq desktop-file-utils \
            icecc iproute2 chromium-headless-shell
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ./.github/actions/crpatch
      - run: go vet ./...
      - run: go test ./...

  patches:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    env:
      CRPATCH_MIRROR: ${{ vars.CRPATCH_MIRROR }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ./.github/actions/crpatch
      - uses: actions/cache@v5
        with:
          path: ${{ runner.temp }}/work/downloads
          key: downloads-${{ hashFiles('chromium.version') }}
      - run: crpatch check

  other-systems:
    strategy:
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: go run ./tools/cmd/crpatch --help
      - run: go run ./tools/cmd/storagelab --help
