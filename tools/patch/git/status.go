package git

import (
	"context"
	"strings"
)

// Changed returns the files in which the work tree differs from HEAD, with the
// new ones that git does not ignore. It leaves nested repositories out.
func (r Repo) Changed(ctx context.Context) ([]string, error) {
	out, err := r.Output(ctx, "status", "--porcelain", "-z", "--no-renames", "--untracked-files=all",
		"--ignore-submodules=all")
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, record := range records(out) {
		// Two letters and a space come first. A nested repository ends in a slash.
		if len(record) > 3 && !strings.HasSuffix(record, "/") {
			paths = append(paths, record[3:])
		}
	}
	return paths, nil
}

// Ignored returns those of the paths that git ignores.
func (r Repo) Ignored(ctx context.Context, paths []string) ([]string, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	r.Stdin = strings.NewReader(strings.Join(paths, "\x00") + "\x00")
	// This command takes names literally anyway, and refuses to be told so.
	r.Env = []string{"GIT_LITERAL_PATHSPECS=0"}
	out, err := r.Output(ctx, "check-ignore", "--no-index", "--stdin", "-z")
	if ExitCode(err) == 1 {
		return nil, nil
	}
	return records(out), err
}
