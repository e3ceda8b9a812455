package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/browser"
	"pagelength/tools/lab/crawl"
	"pagelength/tools/lab/sheet"
	"pagelength/tools/lab/studydb"
)

// policyFlags are how crawl and grade name browsers.
type policyFlags struct {
	browser string
	specs   []string
}

func (p *policyFlags) addTo(cmd *cobra.Command, everyBrowser *[]string) {
	cmd.Flags().StringVar(&p.browser, "browser", "", "the browser of policies that name none")
	cmd.Flags().StringArrayVar(&p.specs, "policy", nil,
		strings.Join(crawl.PolicyNames, ", ")+", or 'NAME=[BROWSER] FLAGS'; repeatable")
	cmd.Flags().StringArrayVar(everyBrowser, "flag", nil, "a flag for every browser; repeatable")
}

func (l *lab) crawl() *cobra.Command {
	var (
		opts     = crawl.Options{Log: l.Stderr}
		policies policyFlags
		limit    timeLimit
		script   string
	)
	cmd := &cobra.Command{
		Use:   "crawl URLS",
		Short: "Visit a list of pages under each policy; run it again to resume",
		Long: "Visit a list of pages under each policy, by default the paper's four in a patched browser.\n" +
			"The same command resumes a crawl that was stopped or killed.",
		Example: "  storagelab crawl urls.txt --browser out/release/chrome\n" +
			"  storagelab crawl urls.txt --browser out/release/chrome --only blocking --db machine4.db\n" +
			"  storagelab crawl urls.txt --browser ./chrome --policy permissive --policy 'brave=brave-browser'",
		Args: takes("one list of URLs", 1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if opts.URLs, err = l.readList(args[0], 0); err != nil {
				return err
			}
			if opts.Script, err = readScript(script); err != nil {
				return err
			}
			policies.browser = cmp.Or(policies.browser, os.Getenv(browser.EnvBrowser))
			if opts.Policies, err = crawl.ParsePolicies(policies.specs, policies.browser); err != nil {
				return err
			}
			ctx, cancel := limit.apply(cmd.Context())
			defer cancel()
			return l.using(studydb.Create, func(db *studydb.DB) error {
				summary, err := crawl.Run(ctx, db, opts)
				if err != nil && !errors.Is(err, crawl.ErrAllFailed) {
					return err
				}
				return errors.Join(err, l.Print(summary, func(w io.Writer) { printCrawl(w, summary, db.Path) }))
			})
		},
	}
	policies.addTo(cmd, &opts.Flags)
	limit.addTo(cmd)
	flags := cmd.Flags()
	flags.IntVar(&opts.Profiles, "profiles", 2, "kept profiles for each policy")
	flags.IntVar(&opts.Passes, "passes", 2, "passes over the list")
	flags.StringSliceVar(&opts.Only, "only", nil, "crawl only these profiles or policies here, such as blocking-2")
	flags.StringVar(&opts.ProfileDir, "profile-dir", "",
		"the `folder` of the kept profiles (default the database's name and .profiles)")
	flags.IntVarP(&opts.Jobs, "jobs", "j", 0, "browsers at once (default one for each profile)")
	flags.IntVar(&opts.Retries, "retries", 0, "make a failed visit again, up to this many times")
	flags.BoolVar(&opts.RedoFailed, "redo-failed", false, "make the visits again that failed in earlier runs")
	flags.BoolVar(&opts.BlockingBaseline, "blocking-baseline", false, blockingHelp)
	flags.StringVar(&script, "script", "",
		"a JavaScript `file` to run in each document, as to accept a banner or scroll")
	flags.BoolVar(&opts.Screenshots, "screenshots", true, "keep a picture of the end of each visit")
	flags.DurationVar(&opts.Navigation, "navigation", crawl.PaperTiming.Navigation,
		"limit for reaching DOMContentLoaded")
	flags.DurationVar(&opts.Dwell, "dwell", crawl.PaperTiming.Dwell, "time on the page after DOMContentLoaded")
	flags.DurationVar(&opts.Quiet, "quiet", 0, "leave early once a loaded page has done nothing for this long")
	flags.BoolVar(&opts.Headless, "headless", false, "run desktop browsers headless, not under Xvfb")
	return cmd
}

func readScript(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	return sheet.ReadText(path)
}

func printCrawl(w io.Writer, s crawl.Summary, database string) {
	fmt.Fprintf(w, "%s has all %d visits: %d new, %d from an earlier run.\n", database, s.Planned, s.Visited, s.Earlier)
	if s.Retried > 0 {
		fmt.Fprintf(w, "  %d failed attempts were made again\n", s.Retried)
	}
	for _, kind := range slices.Sorted(maps.Keys(s.Errors)) {
		fmt.Fprintf(w, "  %d failed: %s\n", s.Errors[kind], kind)
	}
}
