package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"pagelength/tools/browser"
	"pagelength/tools/lab/study"
)

func (l *lab) study() *cobra.Command {
	opts := study.Options{Log: l.Stderr}
	var limit timeLimit
	cmd := &cobra.Command{
		Use:   "study",
		Short: "Run the whole study on a synthetic web, and check it against the known truth",
		Long: "Run the whole study on a synthetic loopback web under a patched browser's five policies,\n" +
			"and fail unless the scores equal that web's known truth. The same command resumes.",
		Example: "  storagelab study --browser out/quick/headless_shell\n" +
			"  storagelab study --browser out/quick/headless_shell --sites 7 --out small",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case cmd.Flags().Changed("db"):
				return errors.New("a study keeps its database in the --out folder; give that and not --db")
			case opts.Browser == "" || opts.Quiet <= 0:
				return errors.New("give a patched browser with --browser, and a quiet time above 0")
			}
			ctx, cancel := limit.apply(cmd.Context())
			defer cancel()
			outcome, err := study.Run(ctx, opts)
			if outcome == nil {
				return err
			}
			return errors.Join(err, l.Print(outcome, func(w io.Writer) {
				printCrawl(w, outcome.Crawl, outcome.Database)
				printAnalysis(w, outcome.Report)
				fmt.Fprintf(w, "\nThe report is %s.\n", outcome.Page)
			}))
		},
	}
	limit.addTo(cmd)
	flags := cmd.Flags()
	flags.StringVar(&opts.Browser, "browser", os.Getenv(browser.EnvBrowser), "a browser built from these patches")
	flags.StringVarP(&opts.Out, "out", "o", "study", "the `folder` for the database and the report")
	flags.IntVar(&opts.Sites, "sites", 30, "first-party sites; 7 show every widget")
	// One more than the cores, as a visit spends a part of its time waiting.
	flags.IntVarP(&opts.Jobs, "jobs", "j", runtime.NumCPU()+1, "browsers at once")
	flags.DurationVar(&opts.Quiet, "quiet", 400*time.Millisecond,
		"end a visit once its page has done nothing for this long")
	flags.BoolVar(&opts.Lean, "lean", true,
		"save processes by running the GPU and network services inside the browser's own")
	flags.BoolVar(&opts.Fresh, "fresh", false, "set aside an earlier crawl of this build, and start again")
	return cmd
}
