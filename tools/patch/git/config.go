package git

import "context"

// Config returns a setting, such as remote.origin.url, or "" if it is not set.
func (r Repo) Config(ctx context.Context, key string) (string, error) {
	value, err := r.Line(ctx, "config", "--get", key)
	if ExitCode(err) == 1 {
		return "", nil
	}
	return value, err
}
