package pack

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const creditsName = "CREDITS.txt"

// writeNotices returns the credits and the pointer to the source.
func (r *release) writeNotices(ctx context.Context) ([]file, error) {
	credits, err := r.credits(ctx)
	if err != nil {
		return nil, err
	}
	for _, name := range []string{"LICENSE", "LICENSE.txt", "LICENSE.md", "COPYING"} {
		if own, err := os.ReadFile(filepath.Join(r.project.Dir, name)); err == nil {
			credits = section("The patches of "+r.project.Name, string(own)) + credits
			break
		}
	}
	for _, library := range r.libraries {
		if library.licence != "" {
			title := fmt.Sprintf("%s %s, which the archive bundles", library.owner, library.version)
			credits += section(title, library.licence)
		}
	}
	return []file{textFile(creditsName, modeData, credits), textFile("SOURCE.txt", modeData, r.sourcePointer())}, nil
}

// section is laid out as Chromium's own tool does it.
func section(title, licence string) string {
	const rule = "--------------------\n"
	return rule + title + "\n" + rule + licence + "\n"
}

// credits has Chromium list the licence of all that it marks as shipped. Asking
// for one target's would take a second run of GN, and could only leave some out.
func (r *release) credits(ctx context.Context) (string, error) {
	dir, err := os.MkdirTemp("", "crpatch-credits-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	fmt.Fprintln(r.Log, "Gathering the credits")
	path := filepath.Join(dir, creditsName)
	args := []string{"-B", "tools/licenses/licenses.py", "license_file", "--format=txt", "--target-os=linux", path}
	if _, err := r.runner(r.project.Tree()).Output(ctx, "python3", args...); err != nil {
		return "" +
			"", fmt.Errorf("a browser may not ship without its credits, and Chromium's tool for them failed: %w", err)
	}
	text, err := os.ReadFile(path)
	return string(text), err
}

func (r *release) sourcePointer() string {
	var text strings.Builder
	p := r.project
	fmt.Fprintf(&text, "%s %s is Chromium %s with patches.\n\n", r.name, r.version, p.Pin.Version)
	fmt.Fprintf(&text, "Chromium: https://chromium.googlesource.com/chromium/src/+/refs/tags/%s\n", p.Pin.Version)
	fmt.Fprintf(&text, "Patches:  %s\n", cmp.Or(r.origin.url, "ask whoever gave you this package"))
	if r.origin.commit != "" {
		fmt.Fprintf(&text, "Commit:   %s\n", r.origin.commit)
	}
	fmt.Fprintf(&text, "\nTo get the whole source, and build it, run this in a checkout of the patches:\n\n")
	fmt.Fprintf(&text, "    CRPATCH_SOURCE=%s crpatch build --profile %s\n\nThe "+
		"pin:\n\n", p.Source().Name(), r.built.Profile)
	for line := range strings.Lines(string(p.Pin.Bytes())) {
		text.WriteString("    " + line)
	}
	text.WriteString("\nThe patches and whole files in order, each with its SHA-256 and layer:\n\n")
	for _, patch := range r.origin.patches {
		fmt.Fprintf(&text, "    %s  %s: %s\n", patch.Digest.SHA256, patch.Annotations.Layer, patch.Name)
	}
	if len(r.libraries) > 0 {
		text.WriteString("\nThe archive bundles these libraries. " +
			"Debian keeps their sources at https://snapshot.debian.org:\n\n")
	}
	for _, library := range r.libraries {
		fmt.Fprintf(&text, "    %s  %s %s\n", filepath.Base(library.name), library.owner, library.version)
	}
	return text.String()
}
