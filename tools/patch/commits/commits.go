// Package commits turns patches into git commits and back. It uses only git's
// plumbing, so no configuration can change the result.
package commits

import (
	"cmp"
	"context"
	"os"
	"time"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/git"
)

const (
	// baseTag marks the first commit. "base" would clash with the folder base.
	baseTag = "unpatched"
	// nameTrailer ties a commit to its patch through any rebase.
	nameTrailer = "Patch-Filename: "
	// seriesTrailer, on the first commit, identifies the series that was exported.
	seriesTrailer = "Exported-Series: "
	// importedKey is the setting that identifies each series that an import has made.
	importedKey = "crpatch.imported"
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
func Signed(ctx context.Context, m diff.Message) diff.Message {
	// A patch needs no author, so a missing or failing git is no fault here.
	name, _ := git.In("").Config(ctx, "user.name")
	email, _ := git.In("").Config(ctx, "user.email")
	m.Author = cmp.Or(os.Getenv("GIT_AUTHOR_NAME"), name)
	m.Email = cmp.Or(os.Getenv("GIT_AUTHOR_EMAIL"), email)
	m.Date = time.Now()
	return m
}
