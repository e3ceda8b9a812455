package git

import (
	"context"
	"errors"
	"fmt"
)

// ErrNoRevision says that a repository is sound, but lacks the revision.
var ErrNoRevision = errors.New("no such revision")

// Resolve returns the id of the commit that a revision names.
func (r Repo) Resolve(ctx context.Context, revision string) (string, error) {
	id, err := r.Line(ctx, "rev-parse", "--verify", "--quiet", "--end-of-options", revision+"^{commit}")
	// Git ends with 128 if it cannot or will not read the repository.
	if ExitCode(err) == 1 {
		return "", fmt.Errorf("%s has %w as %q", r.Dir, ErrNoRevision, revision)
	}
	return id, err
}
