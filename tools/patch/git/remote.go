package git

import (
	"cmp"
	"context"
	"fmt"
	"strings"
)

// RemoteTag returns the commit that a tag of a remote repository names.
func RemoteTag(ctx context.Context, url, tag string) (string, error) {
	plain, peeled := "refs/tags/"+tag, "refs/tags/"+tag+"^{}"
	out, err := Repo{}.Output(ctx, "ls-remote", "--tags", "--", url, plain, peeled)
	if err != nil {
		return "", fmt.Errorf("list the tags of %s: %w", url, err)
	}
	ids := map[string]string{}
	for line := range strings.Lines(out) {
		id, name, _ := strings.Cut(strings.TrimSpace(line), "\t")
		ids[name] = id
	}
	// An annotated tag is listed twice, and its peeled form has the commit.
	commit := cmp.Or(ids[peeled], ids[plain])
	if commit == "" {
		return "", fmt.Errorf("%s has no tag %s; check the spelling against its releases", url, tag)
	}
	return commit, nil
}
