package git

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// NewCommit is a commit to make. Its author is also its committer.
type NewCommit struct {
	Commit
	// Files holds what changes, with nil for a file to delete.
	Files map[string]*diff.Blob
	// Tag, if set, is given to the commit.
	Tag string
}

// Create makes a repository in a new folder, with the commits on its branch main.
// The user's configuration has no part in it, so the same input gives the same ids.
func Create(ctx context.Context, dir string, commits []NewCommit) error {
	if err := os.MkdirAll(filepath.Join(dir, ".git", "info"), 0o777); err != nil {
		return err
	}
	// Patches match bytes, so no setting may ever convert a file.
	attributes := []byte("* -text -filter -ident -working-tree-encoding\n")
	if err := os.WriteFile(filepath.Join(dir, ".git", "info", "attributes"), attributes, 0o666); err != nil {
		return err
	}
	r := Repo{Dir: dir, Env: []string{"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1"}}
	if _, err := r.Output(ctx, "init", "--quiet", "--template=", "--initial-branch=main"); err != nil {
		return err
	}
	var stream bytes.Buffer
	for _, c := range commits {
		c.describe(&stream)
	}
	importing := r
	importing.Stdin = &stream
	if _, err := importing.Output(ctx, "fast-import", "--quiet"); err != nil {
		return err
	}
	_, err := r.Output(ctx, "reset", "--quiet", "--hard")
	return err
}

var (
	// notInNames holds what would end a name or an address early.
	notInNames = strings.NewReplacer("<", "", ">", "", "\n", " ")
	pathQuotes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)
)

// describe writes the commit in the language of git fast-import.
func (c NewCommit) describe(w *bytes.Buffer) {
	fmt.Fprintf(w, "commit refs/heads/main\nmark :1\ncommitter %s <%s> %d %s\ndata %d\n%s\n",
		notInNames.Replace(c.Author), notInNames.Replace(c.Email), max(c.Date.Unix(), 0), c.Date.Format("-0700"),
		len(c.Message), c.Message)
	paths := slices.Sorted(maps.Keys(c.Files))
	// Deletions come first, since a folder may take a file's place, or a file a folder's.
	for _, path := range paths {
		if c.Files[path] == nil {
			fmt.Fprintf(w, "D \"%s\"\n", pathQuotes.Replace(path))
		}
	}
	for _, path := range paths {
		if file := c.Files[path]; file != nil {
			fmt.Fprintf(w, "M %o inline \"%s\"\ndata %d\n%s\n", file.Mode, pathQuotes.Replace(path), len(file.Data), file.Data)
		}
	}
	if c.Tag != "" {
		fmt.Fprintf(w, "\nreset refs/tags/%s\nfrom :1\n\n", c.Tag)
	}
}
