// Command storagelab measures the privacy and the compatibility of third-party
// storage policies.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"pagelength/tools/exit"
	"pagelength/tools/studydb"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal kills.
	l := &lab{stdout: os.Stdout, stderr: os.Stderr}
	os.Exit(l.execute(ctx, os.Args[1:]))
}

// lab holds the flags and streams that all commands share.
type lab struct {
	database string
	json     bool

	// stdout takes the result alone. Progress goes to stderr.
	stdout, stderr io.Writer
	printed        bool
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
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().StringVar(&l.database, "db", "study.db", "the study's SQLite `file`")
	root.PersistentFlags().BoolVar(&l.json, "json", false, "print the result as one JSON object")
	root.SetFlagErrorFunc(seeHelp)
	root.AddCommand(l.pilot(), l.crawl(), l.merge(), l.importGraphs(), l.analyze(), l.grade(), l.report(), l.study())
	return root
}

func seeHelp(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
}

// takes accepts at least one argument, and at most limit unless that is 0.
func takes(what string, limit int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || limit > 0 && len(args) > limit {
			return seeHelp(cmd, fmt.Errorf("give %s", what))
		}
		return nil
	}
}

// execute runs one command line and returns its exit code.
func (l *lab) execute(ctx context.Context, args []string) (code int) {
	var err error
	defer func() {
		// Go would exit with 2, which means conflicts in our other commands.
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error, please report it: %v\n%s", p, debug.Stack())
		}
		if code = exit.Code(err); err == nil {
			return
		}
		fmt.Fprintln(l.stderr, "storagelab:", err)
		// The parser stops at a bad flag, perhaps before --json.
		if l.json = l.json || slices.Contains(args, "--json"); l.json && !l.printed {
			_ = l.print(map[string]string{"error": err.Error()}, nil)
		}
	}()
	root := l.root()
	root.SetOut(l.stdout)
	root.SetErr(l.stderr)
	root.SetArgs(args)
	err = root.ExecuteContext(ctx)
	return exit.Done
}

// print writes a command's result: one object under --json, else text.
func (l *lab) print(result any, text func(io.Writer)) error {
	if l.printed = true; l.json {
		out := json.NewEncoder(l.stdout)
		out.SetEscapeHTML(false)
		out.SetIndent("", "  ")
		return out.Encode(result)
	}
	text(l.stdout)
	return nil
}

// using opens the database by open for as long as use runs.
func (l *lab) using(open func(string) (*studydb.DB, error), use func(*studydb.DB) error) error {
	db, err := open(l.database)
	if err != nil {
		return err
	}
	defer db.Close()
	return use(db)
}

// timeLimit is a flag's value, and the error when that time has passed.
type timeLimit struct{ time.Duration }

func (t *timeLimit) Error() string   { return fmt.Sprintf("the time limit of %v passed", t.Duration) }
func (t *timeLimit) ExitStatus() int { return exit.TimeLimit }

func (t *timeLimit) addTo(cmd *cobra.Command) {
	cmd.Flags().DurationVar(&t.Duration, "time-limit", 0, "stop after this long with exit code 3; the same command goes on from there")
}

func (t *timeLimit) apply(ctx context.Context) (context.Context, context.CancelFunc) {
	if t.Duration == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, t.Duration, t)
}
