#!/bin/bash
# Moves the series to the newest Chromium, and opens one pull request for each new version. If the
# patches conflict, the pull request holds the stopped rebase, which anyone can go on with.
set -euo pipefail
report=$(mktemp --suffix=.md)
trap 'rm -f "$report"' EXIT

status=0
result=$(crpatch update --json --report "$report") || status=$?
version=$(jq -r 'select(.to != .from).to' <<<"$result")
case $status in
  0) title="Update to Chromium $version" ;;
  2) title="Chromium $version conflicts with the patches" ;;
  *) exit $status ;;
esac
if [ -z "$version" ]; then
  echo "The pin is the newest version."
  exit $status
fi

branch=chromium/$version
known=$(gh pr list --state all --head "$branch" --json number --jq length)
if [ "$known" != 0 ]; then
  echo "Chromium $version has a pull request already."
  exit
fi

git switch --create "$branch"
git add --all
git -c user.name='github-actions[bot]' -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
  commit --message "$title"
git push --force origin HEAD
# A pull request's text may have 65,536 characters.
head -c 60000 "$report" | gh pr create --head "$branch" --title "$title" --body-file -

# Patches that merge may still not compile. That takes hours to learn, so it comes last.
if [ $status = 0 ]; then
  problems=$(crpatch compile) || status=$?
  printf '`crpatch compile` exited with %d.\n\n```\n%.60000s\n```\n' $status "$problems" | gh pr comment "$branch" --body-file -
  exit $status
fi
