// Prove runs the measurements that take too long for the test suite: the reload
// soak, the benchmark, the outside suites and the feature knock-outs.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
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
	root := &cobra.Command{Use: "prove", Short: "Measure a browser with page-length storage", SilenceErrors: true, SilenceUsage: true}
	root.PersistentFlags().StringArrayVar(&browserFlags, "flag", nil, "pass this `switch` to the browser")
	root.PersistentFlags().BoolVar(&asJSON, "json", false, "print the result as one JSON object")
	root.AddCommand(soakCommand(), benchCommand(), outsideCommand(), knockoutCommand())

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := root.ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "prove:", err)
	}
	os.Exit(exit.Code(err))
}

type report interface{ WriteText(io.Writer) }

// show prints a result under the policy that the browser really has, so that no
// figure can pass for another browser's.
func show(policy suite.Policy, result report) error {
	if asJSON {
		return json.NewEncoder(os.Stdout).Encode(map[string]any{"policy": policy, "result": result})
	}
	fmt.Printf("The browser's policy, by the five cases: %s\n", policy)
	result.WriteText(os.Stdout)
	return nil
}

func detect(ctx context.Context, binary string, more ...string) (suite.Policy, error) {
	result, err := suite.Run(ctx, suite.Options{Browser: binary, Flags: slices.Concat(browserFlags, more), Five: true, Run: "matrix"})
	if err != nil {
		return "", err
	}
	if result.Policy == "" {
		return "unknown", nil
	}
	return result.Policy, nil
}

func soakCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "soak BROWSER", Short: "Reload a page with five third parties, and check that usage levels off", Args: cobra.ExactArgs(1)}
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

func benchCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "bench BROWSER", Short: "Compare page-length with permissive: load time, memory and processes", Args: cobra.ExactArgs(1)}
	rounds := cmd.Flags().Int("rounds", 20, "how many visits to make under each policy")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if _, err := browser.Resolve(args[0]); err != nil {
			return err
		}
		result, err := measure.Compare(cmd.Context(), args[0], browserFlags, *rounds, os.Stderr)
		if err != nil {
			return err
		}
		// This comes last, to stay out of the load average that the result records.
		var policy suite.Policy
		var ignored []error
		for _, asked := range []suite.Policy{suite.Permissive, suite.PageLength} {
			if policy, err = detect(cmd.Context(), args[0], asked.Flag()); err != nil {
				return err
			}
			if policy != asked {
				ignored = append(ignored, fmt.Errorf("asked for %s, the browser has %s: the figures do not compare the policies", asked, policy))
			}
		}
		return errors.Join(show(policy, result), errors.Join(ignored...))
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
	cmd := &cobra.Command{Use: "outside BROWSER", Short: "Run DuckDuckGo's and Brave's storage tests on loopback", Args: cobra.ExactArgs(1)}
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
			if table, err := s.run(cmd.Context(), *s.checkout, browser.Options{Binary: args[0], Flags: browserFlags}); err != nil {
				failures = append(failures, err)
			} else {
				done = append(done, table)
			}
		}
		return errors.Join(show(policy, done), errors.Join(failures...))
	}
	return cmd
}

func knockoutCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "knockout BROWSER", Short: "Disable each protection in turn, and check that its test fails", Args: cobra.ExactArgs(1)}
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
