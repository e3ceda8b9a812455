package main

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"pagelength/tools/lab/adfilter"
	"pagelength/tools/lab/crawl"
	"pagelength/tools/lab/grade"
	"pagelength/tools/lab/study"
	"pagelength/tools/lab/studydb"
)

const controlHelp = "the control policy (default permissive, else the first)"

type pickResult struct {
	Frames []grade.Candidate `json:"frames"`
}

type serveResult struct {
	URL string `json:"url"`
}

func (l *lab) grade() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "grade",
		Short: "Have people score pages under blinded policies",
		Example: "  storagelab grade pick --filters easylist.txt\n" +
			"  storagelab grade serve --grader first\n" +
			"  storagelab grade results",
		// Without these, a mistyped subcommand would print help and exit with 0.
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(l.gradePick(), l.gradeServe(), l.gradeImport(), &cobra.Command{
		Use:   "results",
		Short: "Print agreement, Cohen's kappa and the breakage table",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return l.using(studydb.Read, l.printGrades) },
	})
	return cmd
}

func (l *lab) gradePick() *cobra.Command {
	var opts grade.PickOptions
	var filters []string
	cmd := &cobra.Command{
		Use:   "pick",
		Short: "Choose the pages to grade, by the paper's rule",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if opts.Filter, err = adfilter.Load(filters...); err != nil {
				return err
			}
			return l.using(studydb.Open, func(db *studydb.DB) error {
				chosen, err := grade.Pick(cmd.Context(), db, opts)
				if err != nil {
					return err
				}
				return l.Print(pickResult{chosen}, func(out io.Writer) {
					w := newTable(out)
					defer w.Flush()
					fmt.Fprintln(w, "to grade\tembedding pages\tcookies\tframe")
					for _, c := range chosen {
						fmt.Fprintf(w, "%d\t%d\t%d\t%.100q\n", len(c.Pages), c.Embedders, c.Cookies, c.Frame)
					}
				})
			})
		},
	}
	cmd.Flags().StringArrayVar(&filters, "filters", nil, filtersHelp)
	cmd.Flags().StringVar(&opts.Control, "control", "", controlHelp)
	cmd.Flags().IntVar(&opts.Frames, "frames", grade.PaperFrames, "frame URLs, each of another eTLD+1")
	cmd.Flags().IntVar(&opts.Pages, "pages", grade.PaperPages, "random pages for each")
	cmd.Flags().Uint64Var(&opts.Seed, "seed", 1, "seed of the choice of pages")
	return cmd
}

func (l *lab) gradeServe() *cobra.Command {
	var (
		opts     = grade.DeskOptions{Log: l.Stderr}
		policies policyFlags
		port     int
	)
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve one grader's page until interrupted",
		Long: "Serve one grader's page until interrupted.\n" +
			"The policies are those of the crawl, unless --policy names others.",
		Example: "  storagelab grade serve --grader first\n" +
			"  storagelab grade serve --grader second --browser out/release/chrome",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return l.using(studydb.Open, func(db *studydb.DB) (err error) {
				if opts.Policies, err = policies.forGrading(db); err != nil {
					return err
				}
				flags, stop, err := study.ServeWeb(db)
				if err != nil {
					return err
				}
				defer stop()
				opts.Flags = append(flags, opts.Flags...)
				return grade.Serve(cmd.Context(), db, port, opts, func(address string) error {
					return l.Print(serveResult{address}, func(w io.Writer) {
						fmt.Fprintf(w, "Open %s in your own browser. Scores are saved as you go; Ctrl-C stops.\n",
							address)
					})
				})
			})
		},
	}
	policies.addTo(cmd, &opts.Flags)
	cmd.Flags().StringVar(&opts.Grader, "grader", "", "the grader's `name`")
	cmd.Flags().StringVar(&opts.Control, "control", "", controlHelp)
	cmd.Flags().DurationVar(&opts.Stay, "stay", time.Minute, "how long each browser stays open")
	cmd.Flags().IntVar(&port, "port", 0, "the loopback port (default any free one)")
	return cmd
}

func (p *policyFlags) forGrading(db *studydb.DB) ([]studydb.Policy, error) {
	if len(p.specs) > 0 {
		return crawl.ParsePolicies(p.specs, p.browser)
	}
	policies, err := db.Policies()
	for i := 0; i < len(policies) && p.browser != ""; i++ {
		policies[i].Browser = p.browser
	}
	return policies, err
}

func (l *lab) gradeImport() *cobra.Command {
	return &cobra.Command{
		Use:     "import FILE...",
		Short:   "Read grades from a table with the columns grader, page, policy and score",
		Example: "  storagelab grade import grades.csv",
		Args:    takes("the CSV files of grades", 0),
		RunE: func(_ *cobra.Command, paths []string) error {
			return l.using(studydb.Create, func(db *studydb.DB) error {
				for _, path := range paths {
					imported, err := grade.Import(db, path)
					if err != nil {
						return err
					}
					printNotes(l.Stderr, imported.Notes)
					fmt.Fprintf(l.Stderr, "Stored %d grades from %s.\n", imported.Stored, path)
				}
				return l.printGrades(db)
			})
		},
	}
}

func (l *lab) printGrades(db *studydb.DB) error {
	grades, err := db.Grades()
	if err != nil {
		return err
	}
	if len(grades) == 0 {
		return fmt.Errorf("%s has no grades; add some with 'storagelab grade serve' or 'storagelab grade import'",
			db.Path)
	}
	results := grade.Tally(grades)
	return l.Print(results, func(out io.Writer) {
		w := newTable(out)
		defer w.Flush()
		fmt.Fprintf(w, "%s\n\npolicy\tpages\tbroken\ttask impossible\n", results.Summary())
		for _, b := range results.Breakage {
			fmt.Fprintf(w, "%s\t%d\t%d (%.0f%%)\t%d\n", b.Policy, b.Pages, b.Broken, b.Percent(), b.Unusable)
		}
	})
}
