package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/lab/adfilter"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/metrics"
	"pagelength/tools/lab/report"
	"pagelength/tools/lab/studydb"
)

const (
	filtersHelp  = "a `list` of ads, such as easylist.txt or a hosts file, whose frames do not count; repeatable"
	blockingHelp = "accept a baseline that blocks third-party cookies"
)

// analysis holds the flags that analyze and report share.
type analysis struct {
	metrics.Options
	filters []string
	types   string
}

func analysisFlags(cmd *cobra.Command) *analysis {
	a, flags := &analysis{Options: metrics.Defaults()}, cmd.Flags()
	flags.StringArrayVar(&a.filters, "filters", nil, filtersHelp)
	flags.StringVar(&a.types, "node-types", "paper",
		"the node types that count: paper, all, best (by the search), or names joined by commas")
	flags.StringVar(&a.Baseline, "baseline", "", "the policy to compare with (default permissive, else the first)")
	flags.BoolVar(&a.BlockingBaseline, "blocking-baseline", false, blockingHelp)
	flags.StringVar(&a.Contrast, "contrast", "",
		"the policy that the search sets against it (default blocking, else the lowest)")
	flags.IntVar(&a.MinLength, "min-length", a.MinLength, "the shortest value that may identify")
	flags.BoolVar(&a.PassesOnly, "passes-only", false,
		"count cookies as the authors' code does: one lasts if two passes saw it anywhere")
	flags.IntVar(&a.Sample, "sample", a.Sample, "frame instances for the search; 0 for all")
	flags.IntVar(&a.Resamples, "resamples", a.Resamples, "bootstrap draws")
	flags.Uint64Var(&a.Seed, "seed", a.Seed, "seed of the sample and the bootstrap")
	return a
}

func (a *analysis) run(ctx context.Context, database string) (r *report.Report, err error) {
	a.Types = 0 // The search chooses.
	if a.types != "best" {
		if a.Types, err = behaviour.ParseTypes(a.types); err != nil {
			return nil, err
		}
	}
	if a.Filter, err = adfilter.Load(a.filters...); err != nil {
		return nil, err
	}
	db, err := studydb.Read(database)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	result, err := metrics.Analyze(ctx, db, a.Options)
	if err != nil {
		return nil, err
	}
	grades, err := db.Grades()
	if err != nil {
		return nil, err
	}
	return report.New(result, grades), nil
}

func (l *lab) analyze() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "analyze",
		Short: "Print trackability, the trackers, compatibility and the frames most likely broken",
		Example: "  storagelab analyze --filters easylist.txt\n" +
			"  storagelab analyze --filters easylist.txt --node-types best --json",
		Args: cobra.NoArgs,
	}
	settings := analysisFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		r, err := settings.run(cmd.Context(), l.database)
		if err != nil {
			return err
		}
		return l.Print(r, func(w io.Writer) { printAnalysis(w, r) })
	}
	return cmd
}

type reportResult struct {
	Files []string `json:"files"`
	Notes []string `json:"notes"`
}

func (l *lab) report() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "report",
		Short:   "Write the analysis and the grades as one HTML page, JSON and CSV",
		Example: "  storagelab report --filters easylist.txt --out report",
		Args:    cobra.NoArgs,
	}
	settings := analysisFlags(cmd)
	out := cmd.Flags().StringP("out", "o", "report", "the `folder` to write to")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		r, err := settings.run(cmd.Context(), l.database)
		if err != nil {
			return err
		}
		files, err := r.Write(*out)
		if err != nil {
			return err
		}
		return l.Print(reportResult{files, r.Notes}, func(w io.Writer) {
			printNotes(l.Stderr, r.Notes)
			fmt.Fprintf(w, "Wrote %s, with JSON and CSV beside it.\n", files[0])
		})
	}
	return cmd
}
