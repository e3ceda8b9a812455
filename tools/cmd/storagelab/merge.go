package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/lab/studydb"
)

type mergeResult struct {
	Added int `json:"added"`
}

func (l *lab) merge() *cobra.Command {
	return &cobra.Command{
		Use:     "merge DATABASE...",
		Short:   "Add other machines' visits and grades to the database",
		Example: "  storagelab merge --db study.db machine1.db machine2.db",
		Args:    takes("the databases to merge", 0),
		RunE: func(cmd *cobra.Command, paths []string) error {
			var others []*studydb.DB
			for _, path := range paths {
				other, err := studydb.Read(path)
				if err != nil {
					return err
				}
				defer other.Close()
				others = append(others, other)
			}
			return l.using(studydb.Create, func(db *studydb.DB) error {
				total := 0
				for _, other := range others {
					added, err := db.Merge(cmd.Context(), other)
					if err != nil {
						return err
					}
					total += added
				}
				return l.Print(mergeResult{total}, func(w io.Writer) {
					fmt.Fprintf(w, "Added %d visits to %s.\n", total, db.Path)
				})
			})
		},
	}
}
