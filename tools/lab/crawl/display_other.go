//go:build !linux

package crawl

// startDisplay leaves headful browsers on the user's own screen.
func startDisplay() (env []string, stop func(), err error) {
	return nil, func() {}, nil
}
