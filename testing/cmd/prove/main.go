// Prove runs the measurements that take too long for the test suite: the reload
// soak, the benchmarks, the bounds at scale, the outside suites and the feature
// knock-outs.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"pagelength/testing/measure"
	"pagelength/testing/outside"
	"pagelength/tools/base/exit"
	"pagelength/tools/browser"
	"pagelength/tools/browser/suite"
	"pagelength/tools/browser/verify"
)

// The flags that all commands share.
var (
	browserFlags []string
	asJSON       bool
)

func main() {
	root := &cobra.Command{Use: "prove", Short: "Measure a browser with page-length storage"}
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentFlags().StringArrayVar(&browserFlags, "flag", nil, "pass this `switch` to the browser")
	root.PersistentFlags().BoolVar(&asJSON, "json", false, "print the result as one JSON object")
	root.AddCommand(soakCommand(), benchCommand(), speedometerCommand(), scaleCommand(), outsideCommand(), knockoutCommand())

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := root.ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "prove:", err)
	}
	os.Exit(exit.Code(err))
}

type report interface{ WriteText(io.Writer) }

// labelled is the JSON form of every result.
type labelled struct {
	Policy suite.Policy `json:"policy"`
	Result report       `json:"result"`
}

// show prints a result under the policy that the browser really has, so that no
// figure can pass for another browser's.
func show(policy suite.Policy, result report) error {
	if asJSON {
		return json.NewEncoder(os.Stdout).Encode(labelled{policy, result})
	}
	fmt.Printf("The browser's policy, by the five cases: %s\n", policy)
	result.WriteText(os.Stdout)
	return nil
}

func detect(ctx context.Context, binary string, more ...string) (suite.Policy, error) {
	opts := suite.Options{Browser: binary, Flags: slices.Concat(browserFlags, more), Five: true, Run: "matrix"}
	result, err := suite.Run(ctx, opts)
	if err != nil {
		return "", err
	}
	if result.Policy == "" {
		return "unknown", nil
	}
	return result.Policy, nil
}

// browserCommand returns a command whose one argument is a browser.
func browserCommand(name, short string) *cobra.Command {
	return &cobra.Command{Use: name + " BROWSER", Short: short, Args: cobra.ExactArgs(1)}
}

func soakCommand() *cobra.Command {
	cmd := browserCommand("soak", "Reload a page with five third parties, and check that usage levels off")
	reloads := cmd.Flags().Int("reloads", 500, "how many times to reload")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		policy, err := detect(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		result, err := measure.Soak(cmd.Context(), args[0], browserFlags, *reloads, os.Stderr)
		if err != nil {
			return err
		}
		return errors.Join(show(policy, result), result.Err())
	}
	return cmd
}

// comparingCommand returns a command that sets page-length beside permissive, or
// with --beside, a browser as it starts by default beside another.
func comparingCommand(
	name, short string, defaultRounds int, compare func(context.Context, measure.Contest) (*measure.Comparison, error),
) *cobra.Command {
	cmd := browserCommand(name, short)
	rounds := cmd.Flags().Int("rounds", defaultRounds, "how many new browsers to start for each side")
	peer := cmd.Flags().String("beside", "", "compare with this `browser`, and not with permissive")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		contest := measure.Contest{Rounds: *rounds, Log: os.Stderr}
		under := func(policy suite.Policy) measure.Side {
			return measure.Side{Name: string(policy), Binary: args[0], Flags: append(slices.Clone(browserFlags), policy.Flag())}
		}
		contest.Control, contest.Subject = under(suite.Permissive), under(suite.PageLength)
		if *peer != "" {
			contest.Control = measure.Side{Name: filepath.Base(*peer), Binary: *peer, Flags: browserFlags}
			contest.Subject = measure.Side{Name: filepath.Base(args[0]), Binary: args[0], Flags: browserFlags}
		}
		result, err := compare(cmd.Context(), contest)
		if err != nil {
			return err
		}
		// The policies are found last, to stay out of the load average that the result records.
		if *peer == "" {
			return showComparison(cmd.Context(), args[0], result)
		}
		policy, err := detect(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		return show(policy, result)
	}
	return cmd
}

func benchCommand() *cobra.Command {
	const short = "Compare load time, memory and processes with permissive, or with another browser"
	return comparingCommand("bench", short, 20, measure.Loads)
}

func speedometerCommand() *cobra.Command {
	var checkout string
	run := func(ctx context.Context, contest measure.Contest) (*measure.Comparison, error) {
		return measure.Speedometer(ctx, contest, checkout)
	}
	const short = "Compare the speed of JavaScript and the DOM with permissive, or with another browser"
	cmd := comparingCommand("speedometer", short, 5, run)
	cmd.Flags().StringVar(&checkout, "checkout", "", "a checkout of WebKit/Speedometer, at version 3")
	cmd.MarkFlagsOneRequired("checkout")
	return cmd
}

// showComparison is show for a result that compares page-length with permissive.
// It fails if the browser does not have both.
func showComparison(ctx context.Context, binary string, result report) (err error) {
	var policy suite.Policy
	var problems []error
	for _, asked := range []suite.Policy{suite.Permissive, suite.PageLength} {
		if policy, err = detect(ctx, binary, asked.Flag()); err != nil {
			return err
		}
		if policy != asked {
			const text = "asked for %s, the browser has %s: the figures do not compare the policies"
			problems = append(problems, fmt.Errorf(text, asked, policy))
		}
	}
	return errors.Join(show(policy, result), errors.Join(problems...))
}

func scaleCommand() *cobra.Command {
	cmd := browserCommand("scale", "Check the memory of many tabs, and the cost of closing a page beside many cookies")
	tabs := cmd.Flags().Int("tabs", 30, "how many tabs to open")
	rounds := cmd.Flags().Int("rounds", 6, "how many times to close pages with each cookie store")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		result, err := measure.Scale(cmd.Context(), args[0], browserFlags, *tabs, *rounds, os.Stderr)
		if err != nil {
			return err
		}
		return errors.Join(showComparison(cmd.Context(), args[0], result), result.Err())
	}
	return cmd
}

type tables []*outside.Table

func (all tables) WriteText(w io.Writer) {
	for _, table := range all {
		table.WriteText(w)
	}
}

func outsideCommand() *cobra.Command {
	cmd := browserCommand("outside", "Run DuckDuckGo's and Brave's storage tests on loopback")
	suites := []struct {
		checkout *string
		run      func(context.Context, string, browser.Options) (*outside.Table, error)
	}{
		{cmd.Flags().String("duckduckgo", "", "a checkout of duckduckgo/privacy-test-pages"), outside.DuckDuckGo},
		{cmd.Flags().String("brave", "", "a checkout of brave-experiments/qa-test-pages"), outside.Brave},
	}
	cmd.MarkFlagsOneRequired("duckduckgo", "brave")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		policy, err := detect(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		var done tables
		var failures []error
		for _, s := range suites {
			if *s.checkout == "" {
				continue
			}
			opts := browser.Options{Binary: args[0], Flags: browserFlags, OwnPages: true}
			table, err := s.run(cmd.Context(), *s.checkout, opts)
			if err != nil {
				failures = append(failures, err)
				continue
			}
			done = append(done, table)
		}
		return errors.Join(show(policy, done), errors.Join(failures...))
	}
	return cmd
}

func knockoutCommand() *cobra.Command {
	cmd := browserCommand("knockout", "Disable each protection in turn, and check that its test fails")
	pattern := cmd.Flags().String("run", "", "only the features whose names match this `regexp`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		policy, err := detect(cmd.Context(), args[0], suite.PageLength.Flag())
		if err != nil {
			return err
		}
		result, err := verify.KnockOut(cmd.Context(), args[0], browserFlags, *pattern, os.Stderr)
		if err != nil {
			return err
		}
		return errors.Join(show(policy, result), result.Err())
	}
	return cmd
}
