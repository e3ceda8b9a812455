package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/lab/pagegraph"
	"pagelength/tools/lab/studydb"
)

func (l *lab) importGraphs() *cobra.Command {
	var opts pagegraph.Options
	var profile string
	cmd := &cobra.Command{
		Use:   "import FILE|FOLDER...",
		Short: "Read Brave's PageGraph files as visits",
		Example: "  storagelab import graphs/vanilla1 --profile permissive-1\n" +
			"  storagelab import page.graphml.gz --profile blocking-2 --pass 2",
		Args: takes("GraphML files, or folders of them", 0),
		RunE: func(cmd *cobra.Command, paths []string) (err error) {
			if opts.Profile, err = studydb.ParseProfile(profile); err != nil {
				return err
			}
			return l.using(studydb.Create, func(db *studydb.DB) error {
				s, err := pagegraph.Import(cmd.Context(), db, paths, opts)
				if err != nil {
					return err
				}
				return l.Print(s, func(w io.Writer) {
					fmt.Fprintf(w, "Read %d files and added %d visits with %d frames to %s.\n", s.Files, s.Visits,
						s.Frames, db.Path)
					if s.Skipped > 0 {
						fmt.Fprintf(w,
							"Skipped %d visits that %s had in pass %d; for other crawls, give --profile or --pass.\n",
							s.Skipped, profile, opts.Pass)
					}
				})
			})
		},
	}
	cmd.Flags().StringVar(&profile, "profile", "pagegraph-1",
		"the policy and number of the profile that made the graphs")
	cmd.Flags().IntVar(&opts.Pass, "pass", 1, "the pass that made them")
	cmd.Flags().StringVar(&opts.Page, "page", "", "take all files as one visit to this `URL`")
	return cmd
}
