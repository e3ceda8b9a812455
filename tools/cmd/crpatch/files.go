package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/series"
)

type filesResult struct {
	Files []series.Touch `json:"files"`
}

func filesCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	var hunks bool
	cmd := &cobra.Command{
		Use:   "files [PATCH...]",
		Short: "List the files that a patch touches",
		Long: "Files lists what each patch does to each of its files, with the lines that it adds and\n" +
			"removes. With no patch it lists the whole series. It needs no tree.",
		Example: "  crpatch files in-memory-storage\n" +
			"  crpatch files --hunks in-memory-storage",
		ValidArgsFunction: f.completePatch,
		RunE: func(_ *cobra.Command, args []string) error {
			s, err := f.series()
			if err != nil {
				return err
			}
			s.PatchesTree(f.tree)
			touches, err := touchesOf(s, args)
			if err != nil {
				return err
			}
			return a.Print(filesResult{touches}, func(w io.Writer) { printFiles(w, touches, len(args) != 1, hunks) })
		},
	}
	f.addTo(cmd)
	cmd.Flags().BoolVar(&hunks, "hunks", false, "also list each file's hunks, by the numbers that split takes")
	return cmd
}

func touchesOf(s *series.Series, names []string) ([]series.Touch, error) {
	var entries []*series.Entry
	for _, name := range names {
		i, err := s.Find(name)
		if err != nil {
			return nil, err
		}
		entries = append(entries, s.Entries[i])
	}
	if len(names) == 0 {
		entries = s.Entries
	}
	all := []series.Touch{}
	for _, e := range entries {
		touches, err := e.Touches()
		if err != nil {
			return nil, err
		}
		all = append(all, touches...)
	}
	return all, nil
}

func printFiles(w io.Writer, touches []series.Touch, withPatches, withHunks bool) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, t := range touches {
		indent := ""
		if withPatches {
			indent = "  "
		}
		if withPatches && (i == 0 || touches[i-1].Patch != t.Patch) {
			fmt.Fprintln(table, t.Patch)
		}
		fmt.Fprintf(table, "%s%s\n", indent, describeTouch(t))
		for _, h := range t.Hunks {
			if withHunks {
				hunk := fmt.Sprintf("%d: line %d  %s", h.Number, h.Line, h.Heading)
				fmt.Fprintf(table, "%s\t\t  %s\n", indent, strings.TrimSpace(hunk))
			}
		}
	}
	_ = table.Flush()
}

// describeTouch returns three cells of a table.
func describeTouch(t series.Touch) string {
	name := t.Path
	if t.From != "" {
		name += " (from " + t.From + ")"
	}
	return fmt.Sprintf("%s\t+%d -%d\t%s", t.Status, t.Added, t.Removed, name)
}
