package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/series"
	"pagelength/tools/project"
)

func flattenCommand(a *app) *cobra.Command {
	var folders []string
	cmd := &cobra.Command{
		Use:     "flatten FOLDER",
		GroupID: groupPatches,
		Short:   "Write the series as plain patches for quilt and git am",
		Long: "Flatten writes the series into a new folder as numbered mails and a quilt series file.\n" +
			"The whole files in src/ become the first patch, and every patch applies with -p1 at the\n" +
			"tree's root, whatever its layout and sub-repository. It needs no tree.",
		Example: "  crpatch flatten ../flat\n" +
			"  QUILT_PATCHES=$PWD/../flat quilt push -a    # in a tree\n" +
			"  git am ../flat/*.patch",
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			all, err := a.seriesIn(folders)
			if err != nil {
				return err
			}
			flat, err := series.Flatten(all...)
			if err != nil {
				return err
			}
			if err := flat.Save(args[0]); err != nil {
				return err
			}
			return a.Print(flat, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s to %s.\n", countOf(len(flat.Patches), "patch", "patches"), args[0])
				for _, note := range flat.Notes {
					fmt.Fprintln(w, note)
				}
			})
		},
	}
	cmd.Flags().StringArrayVar(&folders, "patches", nil,
		"a `folder` of patches in any layout, in place of the project's; repeat it to join several")
	_ = cmd.MarkFlagDirname("patches")
	return cmd
}

// seriesIn loads the series in some folders, or the project's if there are none.
func (a *app) seriesIn(folders []string) ([]*series.Series, error) {
	if len(folders) == 0 {
		p, err := project.Open(a.dir, a.work)
		if err != nil {
			return nil, fmt.Errorf("%w; or name a folder with --patches", err)
		}
		folders = []string{p.Patches()}
	}
	var all []*series.Series
	for _, folder := range folders {
		s, err := series.Load(folder)
		if err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	return all, nil
}
