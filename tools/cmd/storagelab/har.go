package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/lab/har"
	"pagelength/tools/lab/studydb"
)

type harResult struct {
	Files []string `json:"files"`
}

func (l *lab) har() *cobra.Command {
	var opts har.Options
	cmd := &cobra.Command{
		Use:     "har",
		Short:   "Write each visit's requests as an HTTP Archive",
		Example: "  storagelab har --page https://example.com/ --only permissive-1,blocking-1 --out har",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return l.using(studydb.Read, func(db *studydb.DB) error {
				files, err := har.Export(cmd.Context(), db, opts)
				if err != nil {
					return err
				}
				return l.Print(harResult{files}, func(w io.Writer) {
					fmt.Fprintf(w, "Wrote %d files, the first %s. They hold the crawl's cookies.\n", len(files),
						files[0])
				})
			})
		},
	}
	cmd.Flags().StringVarP(&opts.Out, "out", "o", "har", "the `folder` to write to")
	cmd.Flags().StringSliceVar(&opts.Only, "only", nil, "only these profiles or policies, such as blocking-2")
	cmd.Flags().StringVar(&opts.Page, "page", "", "only the visits to this `URL`")
	cmd.Flags().IntVar(&opts.Pass, "pass", 0, "only this pass")
	return cmd
}
