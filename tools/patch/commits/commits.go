// Package commits turns patches into git commits and back. It uses go-git, so
// no git configuration can change the result.
package commits

import (
	"os"
	"time"

	"github.com/go-git/go-git/v5/config"
	"github.com/go-git/go-git/v5/plumbing"

	"pagelength/tools/patch/diff"
)

const (
	// baseTag marks the first commit. "base" would clash with the folder base.
	baseTag = plumbing.ReferenceName("refs/tags/unpatched")
	// nameTrailer ties a commit to its patch through any rebase.
	nameTrailer = "Patch-Filename: "
	// nobody is the address on commits whose patch names no author.
	nobody = "crpatch@invalid"
)

// Commit is one patch as a commit.
type Commit struct {
	// Name is the patch's name in its series, or empty for a commit made in git.
	Name    string
	Message diff.Message
	Changes []diff.Change
}

// Signed returns m with the time, and with the user whom git would name.
func Signed(m diff.Message) diff.Message {
	if global, err := config.LoadConfig(config.GlobalScope); err == nil {
		m.Author, m.Email = global.User.Name, global.User.Email
	}
	if email := os.Getenv("GIT_AUTHOR_EMAIL"); email != "" {
		m.Author, m.Email = os.Getenv("GIT_AUTHOR_NAME"), email
	}
	m.Date = time.Now()
	return m
}
