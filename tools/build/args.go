package build

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
)

var argSyntax = regexp.MustCompile(`^\s*(\w+)\s*=\s*\S`)

func argName(arg string) string {
	if m := argSyntax.FindStringSubmatch(arg); m != nil {
		return m[1]
	}
	return ""
}

// ownArgs returns the GN arguments that the user gave, weakest first.
func (b *builder) ownArgs() []string { return slices.Concat(b.project.Settings.GNArgs, b.Args) }

// gnArgs returns the text of args.gn. In GN, a later assignment wins.
func (b *builder) gnArgs() (string, error) {
	for _, arg := range b.ownArgs() {
		if argName(arg) == "" {
			return "", fmt.Errorf(`%q is not a GN argument; write it as name=value, with a string in quotes, as in cc_wrapper="ccache"`, arg)
		}
	}
	return fmt.Sprintf("\n# From the source.\n%s\n\n# From the profile.\n%s\n# From the project and the command line.\n%s\n",
		strings.Join(b.toolchain.Args, "\n"), b.profile.Args, strings.Join(b.ownArgs(), "\n")), nil
}

// argsHeading starts every args.gn that we write. A digest of the rest follows on
// its line, except in a build folder of the first release.
const argsHeading = "# Written by crpatch. Set your own in crpatch.json's gn_args, or with --gn-arg."

// writeArgs replaces an args.gn only if all that it holds is ours.
func writeArgs(path, args string) error {
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	heading := func(args string) string { return argsHeading + " " + digest(args)[:8] }
	first, rest, _ := strings.Cut(string(old), "\n")
	if len(old) > 0 && first != argsHeading && first != heading(rest) {
		return fmt.Errorf(`%s was written or edited by hand, and a build would replace it; move your arguments to `+
			`"gn_args" in crpatch.json or to the profile's args.gn, then delete that file`, path)
	}
	return safefile.Write(path, []byte(heading(args)+"\n"+args))
}
