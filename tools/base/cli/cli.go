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

// UntilSignal returns a context that the first signal ends. A second one kills.
func UntilSignal() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx
}

// Print writes a command's result: as one object under --json, else by text.
func (p *Program) Print(result any, text func(io.Writer)) error {
	if p.printed = true; !p.JSON {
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
	if p.JSON = p.JSON || slices.Contains(args, "--json"); p.JSON && !p.printed {
		_ = p.Print(map[string]string{"error": err.Error()}, nil)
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
