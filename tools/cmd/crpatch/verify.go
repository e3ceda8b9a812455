package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pagelength/tools/browser"
	"pagelength/tools/browser/suite"
	"pagelength/tools/browser/verify"
)

func verifyCommand(a *app) *cobra.Command {
	var (
		opts                        verify.Options
		expect, htmlPath, junitPath string
		policies                    []string
		list, verbose               bool
	)
	cmd := &cobra.Command{
		Use:     "verify [BROWSER]",
		GroupID: groupShip,
		Short:   "Tell which third-party storage policy a Chromium binary really has",
		Long: `Verify drives a browser against test sites on loopback, and compares what it does with each known policy.
BROWSER is a path or a name on PATH; the default is $` + browser.EnvBrowser + `, else the first Chromium on PATH.

It exits with 1 if a scenario cannot finish, or if the browser misses the policy of --expect or --policy.
For a slow browser, set $` + browser.EnvTimeoutScale + ` to a factor such as 3.`,
		Example: `  crpatch verify chromium --html report.html
  crpatch verify ./headless_shell --expect page-length --junit browser.xml
  crpatch verify ./headless_shell --five --policy permissive,page-length --beside chromium-headless-shell
  crpatch verify ./headless_shell --policy all --run '^(06|24)-' --verbose`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if list {
				return listScenarios(a)
			}
			opts.Expect, opts.Log = suite.Policy(expect), a.Stderr
			if opts.Policies, err = suite.ParsePolicies(policies); err != nil {
				return err
			}
			if len(args) == 1 {
				opts.Browser = args[0]
			} else if opts.Browser, err = browser.Find(); err != nil {
				return err
			}
			report, err := verify.Browser(cmd.Context(), opts)
			if err != nil {
				return err
			}
			printed := a.Print(report, func(w io.Writer) { report.WriteText(w, verbose) })
			return errors.Join(printed, report.Save(htmlPath, junitPath), report.Err())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&expect, "expect", "", "fail unless the browser, as it is, has this `policy`: "+
		"page-length, site-length, site-keyed, blocking, permissive, stock or stock-cookies-blocked")
	flags.StringSliceVar(&policies, "policy", nil,
		"ask a patched browser for each of these `policies`, or all, and expect it")
	flags.StringVar(&opts.Beside, "beside", "", "also run this `browser` as it is, for comparison")
	flags.BoolVar(&opts.Five, "five", false,
		"run only the five cases, for cookies, localStorage and IndexedDB, and the look at SiteInfo")
	flags.StringVar(&opts.Run, "run", "", "run only the scenarios whose names match this `regexp`")
	flags.IntVar(&opts.Repeat, "repeat", 1, "make each run this many times; the matrices must agree")
	flags.StringArrayVar(&opts.Flags, "flag", nil, "pass this `switch` to the browser, as in --flag=--site-per-process")
	flags.StringVar(&htmlPath, "html", "", "write a self-contained page to this `file`")
	flags.StringVar(&junitPath, "junit", "", "write JUnit XML to this `file`")
	flags.BoolVar(&list, "list", false, "list the scenarios and stop")
	flags.BoolVarP(&verbose, "verbose", "v", false, "print every check, not only those that failed")
	return cmd
}

// scenarioList is the result of --list.
type scenarioList struct {
	Scenarios []suite.Scenario `json:"scenarios"`
}

func listScenarios(a *app) error {
	scenarios := suite.Scenarios()
	return a.Print(scenarioList{scenarios}, func(w io.Writer) {
		for _, s := range scenarios {
			fmt.Fprintf(w, "%-26s %s\n", s.Name, s.About)
		}
	})
}
