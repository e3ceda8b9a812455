# When Chromium has a newer stable version, opens one pull request for it with the
# rebase's forecast. A rebase with no conflict is in the pull request too.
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
  forecast:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      CRPATCH_MIRROR: ${{ vars.CRPATCH_MIRROR }}
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git gh jq xz-utils zstd
      - uses: actions/checkout@v6
      - uses: ./.github/actions/crpatch

      # Debian drops the pinned version when it has a newer one, which is when a rebase needs both.
      - uses: actions/cache@v5
        with:
          path: ${{ runner.temp }}/work/downloads
          key: downloads-${{ hashFiles('chromium.version') }}
      - run: crpatch check

      - name: Look for a version that has no pull request
        id: look
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          version=$(crpatch outdated --json | jq -r 'select(.outdated).target')
          if [ -n "$version" ]; then
            known=$(gh pr list --state all --head "chromium/$version" --json number --jq length)
            [ "$known" != 0 ] || echo "version=$version" >>"$GITHUB_OUTPUT"
          fi

      - name: Forecast the rebase, and open the pull request
        if: steps.look.outputs.version != ''
        env:
          GH_TOKEN: ${{ github.token }}
          VERSION: ${{ steps.look.outputs.version }}
        run: |
          report=$RUNNER_TEMP/forecast.md status=0
          crpatch rebase "$VERSION" --dry-run --report "$report" || status=$?
          case $status in
            0) crpatch rebase "$VERSION" && title="Rebase onto Chromium $VERSION" ;;
            2) cp "$report" FORECAST.md && title="Chromium $VERSION conflicts with the patches" ;;
            *) exit $status ;;
          esac
          cat "$report" >>"$GITHUB_STEP_SUMMARY"
          git switch --create "chromium/$VERSION"
          git add --all
          git -c user.name='github-actions[bot]' -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
            commit --message "${title:?the rebase failed after its forecast passed}"
          git push --force origin HEAD
          # A pull request's text may have 65,536 characters.
          head -c 60000 "$report" | gh pr create --head "chromium/$VERSION" --title "$title" --body-file -
