package main

import (
	"github.com/spf13/cobra"

	"pagelength/tools/build/pack"
	"pagelength/tools/project"
)

func packageCommand(a *app) *cobra.Command {
	var opts pack.Options
	cmd := &cobra.Command{
		Use:     "package",
		GroupID: groupShip,
		Short:   "Make an archive and a .deb of the built browser, with checksums and provenance",
		Long:    "Package compiles nothing. The same build always gives the same bytes.",
		Example: "  crpatch package\n" +
			"  crpatch package --profile desktop --revision 2 --maintainer 'Our Fork <fork@example.org>'",
		Args: cobra.NoArgs,
		RunE: a.inProject(func(cmd *cobra.Command, p *project.Project, _ []string) error {
			opts.Log = a.Stderr
			result, err := pack.Package(cmd.Context(), p, opts)
			if err != nil {
				return err
			}
			return a.Print(result, result.Summarize)
		}),
	}
	packageFlags(cmd, &opts)
	cmd.Flags().StringVarP(&opts.Dir, "output", "o", "", "the `folder` to write to (default: dist in the project)")
	return cmd
}

func packageFlags(cmd *cobra.Command, opts *pack.Options) {
	profileFlag(cmd, &opts.Profile)
	flags := cmd.Flags()
	flags.StringVar(&opts.Revision, "revision", "",
		"your release's number, after Chromium's version (default $CRPATCH_REVISION, else 1)")
	flags.StringVar(&opts.Maintainer, "maintainer", "",
		"the .deb's maintainer, as 'Name <address>' (default $DEBFULLNAME and $DEBEMAIL)")
	flags.StringVar(&opts.SourceURL, "source-url", "",
		"where your patches are published (default: the git remote origin)")
	flags.StringArrayVar(&opts.Include, "include", nil,
		"a `pattern` for further files of the build folder; may be repeated")
}
