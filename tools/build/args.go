package build

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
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
	return fmt.Sprintf("# Written by crpatch. Set your own in crpatch.json's gn_args, or with --gn-arg.\n\n"+
		"# From the source.\n%s\n\n# From the profile.\n%s\n# From the project and the command line.\n%s\n",
		strings.Join(b.toolchain.Args, "\n"), b.profile.Args, strings.Join(b.ownArgs(), "\n")), nil
}
