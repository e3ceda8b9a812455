package source

import (
	"context"
	"fmt"
	"io"
)

// Fork is a source that changes Chromium itself, before the project's patches.
// None of its methods needs a checkout.
type Fork interface {
	// ChromiumVersion returns the version that the fork's pinned tag builds on.
	ChromiumVersion(ctx context.Context) (string, error)
	// Releases lists the fork's stable releases, oldest first.
	Releases(ctx context.Context, log io.Writer) ([]Release, error)
	// Patched gives the files as the fork's checkout leaves them: Chromium with the fork's
	// patches, and the fork's own folder.
	Patched(ctx context.Context, log io.Writer) (Snapshot, error)
	// Clashes lists what the fork does to any of these files.
	Clashes(ctx context.Context, paths []string, log io.Writer) ([]Clash, error)
}

// Release is a tag of a fork, with the version of Chromium that it builds on.
type Release struct {
	Tag      string `json:"tag"`
	Chromium string `json:"chromium"`
}

// Clash is a file that both a fork and the project change.
type Clash struct {
	Path string `json:"path"`
	// Kind is patched, overridden, rewritten or replaced.
	Kind string `json:"kind"`
	// By is the fork's file, from the tree's root.
	By string `json:"by"`
}

func (c Clash) String() string { return fmt.Sprintf("%s is %s by %s", c.Path, c.Kind, c.By) }

// Builder is a source that builds with its own scripts, in place of gn gen and Ninja.
type Builder interface {
	// Build needs SetUp to have run.
	Build(ctx context.Context, build Build, log io.Writer) error
	// Browser returns the path of the program that the scripts make in a build folder.
	Browser(out string) string
}

// Build is what a [Builder] is asked for.
type Build struct {
	// Out is the build folder.
	Out            string
	Release, Debug bool
	// Args holds GN arguments, each as name=value.
	Args []string
	// Targets is empty for the scripts' own default.
	Targets []string
}
