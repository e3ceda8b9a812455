// Command storagelab measures the privacy and the compatibility of third-party
// storage policies.
package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"pagelength/tools/base/cli"
	"pagelength/tools/base/exit"
	"pagelength/tools/lab/studydb"
)

func main() {
	l := &lab{Program: cli.Program{Stdout: os.Stdout, Stderr: os.Stderr}}
	os.Exit(l.Execute(cli.UntilSignal(), l.root(), os.Args[1:]))
}

// lab holds the flags and streams that all commands share.
type lab struct {
	cli.Program
	database string
}

func (l *lab) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "storagelab",
		Short: "Measure the privacy and compatibility of third-party storage policies",
		Long: "storagelab measures the privacy and compatibility of third-party storage policies.\n\n" +
			"Exit codes: 0 done, 1 an error or a failed check, 3 stopped by --time-limit.",
		Example: "  storagelab pilot top-1m.csv.zip --out urls.txt\n" +
			"  storagelab crawl urls.txt --browser out/release/chrome\n" +
			"  storagelab report --filters easylist.txt --out report",
	}
	root.PersistentFlags().StringVar(&l.database, "db", "study.db", "the study's SQLite `file`")
	root.AddCommand(l.pilot(), l.crawl(), l.merge(), l.importGraphs(), l.analyze(), l.grade(), l.report(),
		l.har(), l.study())
	return root
}

// takes accepts at least one argument, and at most limit unless that is 0.
func takes(what string, limit int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || limit > 0 && len(args) > limit {
			return cli.SeeHelp(cmd, fmt.Errorf("give %s", what))
		}
		return nil
	}
}

// using opens the database by open for as long as use runs.
func (l *lab) using(open func(string) (*studydb.DB, error), use func(*studydb.DB) error) error {
	db, err := open(l.database)
	if err != nil {
		return err
	}
	defer db.Close()
	if db.Upgraded {
		fmt.Fprintf(l.Stderr, "Upgraded %s to the current format, which earlier releases cannot read.\n", db.Path)
	}
	return use(db)
}

// timeLimit is a flag's value, and the error when that time has passed.
type timeLimit struct{ time.Duration }

func (t *timeLimit) Error() string   { return fmt.Sprintf("the time limit of %v passed", t.Duration) }
func (t *timeLimit) ExitStatus() int { return exit.TimeLimit }

func (t *timeLimit) addTo(cmd *cobra.Command) {
	cmd.Flags().DurationVar(&t.Duration, "time-limit", 0,
		"stop after this long with exit code 3; the same command goes on from there")
}

func (t *timeLimit) apply(ctx context.Context) (context.Context, context.CancelFunc) {
	if t.Duration == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, t.Duration, t)
}
