package build

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"pagelength/tools/base/command"
	"pagelength/tools/base/safefile"
	"pagelength/tools/base/stored"
	"pagelength/tools/source"
)

const generatedFile = "crpatch-generated.json"

// generated records what the manifests in a build folder were made from. With
// the file lost, they are only made again.
type generated struct {
	Version int `json:"version"`
	// Extras holds every label that was ever built here besides the profile's.
	// One that left the manifest would lose its header dependencies.
	Extras []string `json:"extras"`
	// GN and Batches are digests of each step's inputs.
	GN      string `json:"gn"`
	Batches string `json:"batches"`
}

func digest(values ...any) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendln(nil, values...)))
}

// generate runs GN, and then forms the batches, if their inputs have changed.
func (b *builder) generate(ctx context.Context) error {
	main, err := labels(slices.Concat(b.profile.Targets, b.project.Settings.Targets))
	if err != nil {
		return err
	}
	if b.result.Targets = b.Targets; len(b.Targets) == 0 {
		b.result.Targets = main
	}
	if _, ownScripts := b.project.Source().(source.Builder); ownScripts {
		return nil
	}
	path := filepath.Join(b.result.Out, generatedFile)
	var state generated
	if data, err := os.ReadFile(path); err == nil {
		_ = json.Unmarshal(data, &state)
	}
	asked, err := labels(slices.Concat(b.project.Settings.Tests, b.Targets))
	if err != nil {
		return err
	}
	extras, err := labels(slices.Concat(state.Extras, asked))
	if err != nil {
		return err
	}
	err = b.runGN(ctx, &state, main, extras)
	if err != nil && len(extras) > len(asked) && ctx.Err() == nil {
		// A target from an earlier run may have left the tree since.
		extras = asked
		err = b.runGN(ctx, &state, main, extras)
	}
	state.Version = 1
	if err == nil {
		state.Extras, b.generated = extras, slices.Concat(main, extras)
		err = b.derive(&state, main)
	}
	if saveErr := stored.Write(path, state); err == nil {
		err = saveErr
	}
	return err
}

// runGN generates only what one root group needs. That is quicker, and the
// quick profile's arguments are not valid for the rest of Chromium.
func (b *builder) runGN(ctx context.Context, state *generated, main, extras []string) error {
	roots := slices.Compact(slices.Sorted(slices.Values(slices.Concat(main, extras))))
	root := "group(\"root\") {\n  testonly = true\n  deps = [\n    \"" + strings.Join(roots, "\",\n    \"") + "\",\n  ]\n}\n"
	args, err := b.gnArgs()
	if err != nil {
		return err
	}
	// GN reads the compilers from the environment, and not from PATH.
	env := slices.DeleteFunc(slices.Clone(b.toolchain.Env), func(pair string) bool { return strings.HasPrefix(pair, "PATH=") })
	inputs := digest(root, args, env, b.toolchain.GN)
	if inputs == state.GN && manifestIsCurrent(b.result.Out) {
		return nil
	}
	fmt.Fprintln(b.Log, "Running gn gen")
	state.GN = ""
	if err := writeArgs(filepath.Join(b.result.Out, "args.gn"), args); err != nil {
		return err
	}
	if err := safefile.Write(filepath.Join(b.result.Out, "root", "BUILD.gn"), []byte(root)); err != nil {
		return err
	}
	out := "//out/" + b.profile.Name
	run := command.Runner{Dir: b.project.Tree(), Env: b.toolchain.Env, Root: b.toolchain.Root}
	var printed bytes.Buffer
	err = run.Run(ctx, &printed, b.toolchain.GN, "gen", out, "--root-target="+out+"/root", "--root-pattern="+out+"/root:root")
	output := printed.Bytes()
	if err != nil {
		return fmt.Errorf("gn gen failed (%w); mend the argument, label or file that it names, and run this again:\n%s", err, output)
	}
	if pre := b.toolchain.PreGen; pre != nil {
		run.Dir = b.result.Out
		if _, err := run.Output(ctx, pre.Hook[0], pre.Hook[1:]...); err != nil {
			return err
		}
	}
	// GN names only one unused argument, so a misspelt one of the user's can hide.
	if m := unusedArg.FindSubmatch(output); m != nil && slices.ContainsFunc(b.ownArgs(), func(arg string) bool { return argName(arg) == string(m[1]) }) {
		fmt.Fprintf(b.Log, "warning: the GN argument %s has no effect; check its spelling\n", m[1])
	}
	state.GN = inputs
	return nil
}

var unusedArg = regexp.MustCompile(`The variable "(\w+)" was set as a build argument`)

// manifestIsCurrent reports whether no file that GN read is newer than its
// output. Asking Ninja would mean loading all of GN's manifest.
func manifestIsCurrent(out string) bool {
	stamp := modified(filepath.Join(out, "build.ninja.stamp"))
	depfile, err := os.ReadFile(filepath.Join(out, "build.ninja.d"))
	_, inputs, _ := strings.Cut(string(depfile), ":")
	return err == nil && !slices.ContainsFunc(strings.Fields(inputs), func(input string) bool {
		if !filepath.IsAbs(input) {
			input = filepath.Join(out, input)
		}
		changed := modified(input)
		return changed.IsZero() || changed.After(stamp)
	})
}

// modified returns the zero time for a missing file.
func modified(path string) time.Time {
	info, err := os.Stat(path)
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}
