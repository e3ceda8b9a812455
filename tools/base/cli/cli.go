// Package cli holds what crpatch and storagelab share: one result on standard
// output, --json, the exit codes, and a clean stop on a signal.
package cli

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

	"github.com/spf13/cobra"

	"pagelength/tools/base/exit"
)

// version is set by the linker in a release.
var version = "dev"

// Program is one run of a command-line program.
type Program struct {
	// Stdout takes the result alone. Progress and warnings go to Stderr.
	Stdout, Stderr io.Writer
	JSON           bool
	printed        bool
}

// failure is the result of a command that fails before it has another.
type failure struct {
	Error string `json:"error"`
}

// UntilSignal returns a context that the first signal ends. A second one kills.
func UntilSignal() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx
}

// Print writes a command's result: as one object under --json, else by text.
func (p *Program) Print(result any, text func(io.Writer)) error {
	p.printed = true
	if !p.JSON {
		text(p.Stdout)
		return nil
	}
	encoder := json.NewEncoder(p.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// SeeHelp adds the next step to an error in a command line.
func SeeHelp(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
}

// Execute runs root with args, reports any error, and returns the exit code.
func (p *Program) Execute(ctx context.Context, root *cobra.Command, args []string) int {
	root.Version, root.SilenceErrors, root.SilenceUsage = version, true, true
	root.PersistentFlags().BoolVar(&p.JSON, "json", false, "print the result as one JSON object")
	root.SetFlagErrorFunc(SeeHelp)
	root.SetArgs(args)
	root.SetOut(p.Stdout)
	root.SetErr(p.Stderr)
	err := recovering(ctx, root)
	if err == nil {
		return exit.Done
	}
	fmt.Fprintf(p.Stderr, "%s: %v\n", root.Name(), err)
	// A bad flag stops the parser before it reaches --json.
	p.JSON = p.JSON || slices.Contains(args, "--json")
	if p.JSON && !p.printed {
		// The error is on standard error already, so one in printing it again adds nothing.
		_ = p.Print(failure{Error: err.Error()}, nil)
	}
	return exit.Code(err)
}

// recovering turns a panic into an error. Go would exit with 2, which scripts
// would read as conflicts.
func recovering(ctx context.Context, root *cobra.Command) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error, please report it: %v\n%s", p, debug.Stack())
		}
	}()
	return root.ExecuteContext(ctx)
}
