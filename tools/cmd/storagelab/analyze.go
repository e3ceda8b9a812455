package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"pagelength/tools/lab/adfilter"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/metrics"
	"pagelength/tools/lab/report"
	"pagelength/tools/lab/studydb"
)

const filtersHelp = "a `list` in Adblock Plus syntax, such as easylist.txt, whose frames do not count; repeatable"

// analysisFlags adds the flags of an analysis, and returns the function that runs it.
func (l *lab) analysisFlags(cmd *cobra.Command) func(context.Context) (*report.Report, error) {
	opts, flags := metrics.Defaults(), cmd.Flags()
	filters := flags.StringArray("filters", nil, filtersHelp)
	types := flags.String("node-types", "paper", "the node types that count: paper, all, best (by the search), or names joined by commas")
	flags.StringVar(&opts.Baseline, "baseline", "", "the policy to compare with (default permissive, else the first)")
	flags.StringVar(&opts.Contrast, "contrast", "", "the policy that the search sets against it (default blocking, else the lowest)")
	flags.IntVar(&opts.MinLength, "min-length", opts.MinLength, "the shortest cookie value that may identify")
	flags.BoolVar(&opts.PassesOnly, "passes-only", false, "count cross-time tracking between passes, not between pages")
	flags.IntVar(&opts.Sample, "sample", opts.Sample, "frame instances for the search; 0 for all")
	flags.IntVar(&opts.Resamples, "resamples", opts.Resamples, "bootstrap draws")
	flags.Uint64Var(&opts.Seed, "seed", opts.Seed, "seed of the sample and the bootstrap")
	return func(ctx context.Context) (r *report.Report, err error) {
		if opts.Types = 0; *types != "best" {
			if opts.Types, err = behaviour.ParseTypes(*types); err != nil {
				return nil, err
			}
		}
		if opts.Filter, err = adfilter.Load(*filters...); err != nil {
			return nil, err
		}
		err = l.using(studydb.Open, func(db *studydb.DB) error {
			result, err := metrics.Analyze(ctx, db, opts)
			if err != nil {
				return err
			}
			grades, err := db.Grades()
			r = report.New(result, grades)
			return err
		})
		return r, err
	}
}

func (l *lab) analyze() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "analyze",
		Short:   "Print trackability, compatibility and the frames most likely broken",
		Example: "  storagelab analyze --filters easylist.txt\n  storagelab analyze --filters easylist.txt --node-types best --json",
		Args:    cobra.NoArgs,
	}
	analyze := l.analysisFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		r, err := analyze(cmd.Context())
		if err != nil {
			return err
		}
		return l.Print(r, func(w io.Writer) { printAnalysis(w, r) })
	}
	return cmd
}

func (l *lab) report() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "report",
		Short:   "Write the analysis and the grades as one HTML page, JSON and CSV",
		Example: "  storagelab report --filters easylist.txt --out report",
		Args:    cobra.NoArgs,
	}
	analyze := l.analysisFlags(cmd)
	out := cmd.Flags().StringP("out", "o", "report", "the `folder` to write to")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		r, err := analyze(cmd.Context())
		if err != nil {
			return err
		}
		files, err := r.Write(*out)
		if err != nil {
			return err
		}
		return l.Print(map[string][]string{"files": files, "notes": r.Notes}, func(w io.Writer) {
			printNotes(l.Stderr, r.Notes)
			fmt.Fprintf(w, "Wrote %s, with JSON and CSV beside it.\n", files[0])
		})
	}
	return cmd
}

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

func printNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(w, "Note:", note)
	}
}

func printAnalysis(out io.Writer, r *report.Report) {
	w := newTable(out)
	defer w.Flush()
	web := ""
	if r.Synthetic {
		web = " synthetic"
	}
	fmt.Fprintf(w, "%d visits to %d%s sites; %d third-party frames, %d of them ads; %d instances in every profile.\n",
		r.Counts.Visits, r.Counts.Sites, web, r.Counts.ThirdPartyFrames, r.Counts.AdFrames, r.Counts.Instances)
	printNotes(w, r.Notes)
	fmt.Fprintln(w, "\nprofile\tcross-site\tcross-time\tcross-site, all requests\tcross-time, all requests")
	for i, p := range r.Privacy {
		all := r.PrivacyAll[i]
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", p.Profile, p.CrossSite.Total.Text(0), p.CrossTime.Total.Text(0), all.CrossSite.Total.Text(0), all.CrossTime.Total.Text(0))
	}
	fmt.Fprintf(w, "\npolicy\tsimilarity to %s\tfailed visits\n", r.Settings.Reference)
	for _, p := range r.Policies {
		fmt.Fprintf(w, "%s\t%s\t%d of %d\n", p.Name, r.Compatibility.Mean(p.Name).Text(3), p.Failed, p.Visits)
	}
	if s := r.Search; s != nil {
		fmt.Fprintf(w, "\nThe node types that best tell %s from the baseline: %s (gap %.3f; %.3f with the paper's types).\n",
			s.Contrast, strings.Join(s.Best[0].Types, ","), s.Best[0].Gap, s.Paper.Gap)
	}
	printBroken(w, r.Broken)
	printChecks(w, "Against the known truth", r.Truth)
	printChecks(w, "Against the paper", r.Paper)
}

// printBroken quotes what pages chose, which may hold a terminal's control codes.
func printBroken(w io.Writer, frames []metrics.Broken) {
	const perPolicy = 3
	shown := map[string]int{}
	for _, b := range frames {
		if shown[b.Policy]++; shown[b.Policy] == 1 {
			fmt.Fprintf(w, "\nMost changed under %s:\n", b.Policy)
		} else if shown[b.Policy] > perPolicy {
			continue
		}
		fmt.Fprintf(w, "  %.100q drops %.2f over %d loads\n", b.Frame, b.Drop, b.Loads)
		if len(b.Missing) > 0 {
			fmt.Fprintf(w, "    lost %q\n", b.Missing[0].Edge)
		}
		if len(b.Added) > 0 {
			fmt.Fprintf(w, "    gained %q\n", b.Added[0].Edge)
		}
	}
}

func printChecks(w io.Writer, title string, checks []metrics.Check) {
	if len(checks) > 0 {
		fmt.Fprintf(w, "\n%s:\n", title)
	}
	for _, c := range checks {
		verdict := "NO "
		if c.Holds {
			verdict = "yes"
		}
		fmt.Fprintf(w, "  %s  %s (%s)\n", verdict, c.Claim, c.Detail)
	}
}
