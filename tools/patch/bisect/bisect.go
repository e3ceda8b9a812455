// Package bisect finds the patch of a series that breaks a build or a test. It applies the first so many
// patches to a tree, runs a command, and halves the range by its exit code.
//
// What it has learned lies in the tree's state folder, so a bisect that is killed goes on where it
// was. It holds the tree's lock only while it writes, since the command may be crpatch itself.
package bisect

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"pagelength/tools/base/command"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// The variables that the command gets.
const (
	// CountVariable is how many patches are applied. A crpatch that finds it set keeps to those.
	CountVariable = "CRPATCH_BISECT_COUNT"
	// PatchVariable names the last of them, and TreeVariable the tree.
	PatchVariable = "CRPATCH_BISECT_PATCH"
	TreeVariable  = "CRPATCH_BISECT_TREE"
)

// skipStatus is the exit code for a tree that cannot be tested, as in git.
const skipStatus = 125

// Config says what to bisect.
type Config struct {
	Root string
	// Below holds the layers under the series. If it is nil, those that the tree has stay.
	Below []tree.Layer
	Own   tree.Layer
	// Good and Bad name patches up to which the series is known to be so. Both may be empty.
	Good, Bad   string
	SkipMissing bool
	Command     []string
	// Lock keeps a build out of the tree while it is written.
	Lock func() (unlock func(), err error)
	// Log takes the progress and the command's output.
	Log io.Writer
}

// Result is what a bisect found.
type Result struct {
	// Patch is the first bad one. It is empty if skips leave several Suspects.
	Patch    string   `json:"patch,omitempty"`
	Suspects []string `json:"suspects"`
	Tries    []Try    `json:"tries"`
}

// Try is one run of the command, on the series up to a patch, or on none of it.
type Try struct {
	Patches int     `json:"patches"`
	Through string  `json:"through,omitempty"`
	Verdict Verdict `json:"verdict"`
}

// Limit returns the start of a series that a running bisect has applied. Outside the command of a
// bisect, that is the series itself.
func Limit(s *series.Series) *series.Series {
	count, err := strconv.Atoi(os.Getenv(CountVariable))
	if err != nil {
		return s
	}
	return first(s, count)
}

// first returns a series of the first patches that are enabled.
func first(s *series.Series, count int) *series.Series {
	return s.Filter(func(e *series.Entry) bool {
		if e.Enabled() {
			count--
		}
		return e.Enabled() && count >= 0
	})
}

// Run bisects, and then puts the tree back as it was, whatever the outcome.
func Run(ctx context.Context, c Config) (*Result, error) {
	c.Own.Series = first(c.Own.Series, len(c.Own.Series.Entries))
	if len(c.Own.Series.Entries) == 0 {
		return nil, errors.New("the series has no patches to bisect")
	}
	verdicts, err := c.known()
	if err != nil {
		return nil, err
	}
	b, err := open(c)
	if err != nil {
		return nil, err
	}
	defer b.release()
	if err := b.begin(); err != nil {
		return nil, err
	}
	err = b.search(ctx, verdicts)
	// An interrupt keeps the verdicts for the next run.
	if restoreErr := b.restore(ctx.Err() != nil); err != nil || restoreErr != nil {
		return nil, errors.Join(err, restoreErr)
	}
	return b.conclude(verdicts)
}

// known returns a search that holds what the user said.
func (c Config) known() (search, error) {
	verdicts := make(search, len(c.Own.Series.Entries)+1)
	good := -1
	if c.Good != "" {
		var err error
		if good, err = c.Own.Series.Find(c.Good); err != nil {
			return nil, err
		}
		verdicts[good+1] = Good
	}
	if c.Bad != "" {
		bad, err := c.Own.Series.Find(c.Bad)
		if err != nil {
			return nil, err
		}
		if bad <= good {
			return nil, fmt.Errorf("the bad patch, %s, must come after the good one, %s", c.Bad, c.Good)
		}
		verdicts[bad+1] = Bad
	}
	return verdicts, nil
}

func (b *bisection) search(ctx context.Context, verdicts search) error {
	for _, try := range b.state.Tries {
		verdicts[try.Patches] = try.Verdict
	}
	if len(b.state.Tries) > 0 {
		fmt.Fprintf(b.Log, "Going on with the bisect that was stopped after %d tries.\n", len(b.state.Tries))
	}
	for count, more := verdicts.next(); more; count, more = verdicts.next() {
		try := Try{Patches: count}
		if count > 0 {
			try.Through = b.Own.Series.Entries[count-1].Name
		}
		fmt.Fprintf(b.Log, "Trying %s\n", try.describe(len(verdicts)-1))
		if err := b.apply(count); err != nil {
			return err
		}
		var err error
		if try.Verdict, err = b.judge(ctx, try); err != nil {
			return err
		}
		fmt.Fprintf(b.Log, "That is %s.\n", map[Verdict]string{Good: "good", Bad: "bad", Skip: "skipped"}[try.Verdict])
		verdicts[count], b.state.Tries = try.Verdict, append(b.state.Tries, try)
		if err := b.save(); err != nil {
			return err
		}
	}
	return nil
}

func (t Try) describe(all int) string {
	if t.Patches == 0 {
		return "none of the patches"
	}
	return fmt.Sprintf("%d of %d patches, through %s", t.Patches, all, t.Through)
}

// judge runs the command. A command that could not run, or that a signal ended, judges nothing.
func (b *bisection) judge(ctx context.Context, try Try) (Verdict, error) {
	cmd := exec.CommandContext(ctx, b.Command[0], b.Command[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, b.Log, b.Log
	cmd.Env = append(cmd.Environ(),
		CountVariable+"="+strconv.Itoa(try.Patches), PatchVariable+"="+try.Through, TreeVariable+"="+b.Root)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 10 * time.Second
	release := command.EndWithUs(cmd)
	err := cmd.Run()
	release()

	line := strings.Join(b.Command, " ")
	switch status := cmd.ProcessState.ExitCode(); {
	case ctx.Err() != nil:
		return "", fmt.Errorf("the bisect was stopped; run the same command to go on: %w", context.Cause(ctx))
	case cmd.ProcessState == nil:
		return "", fmt.Errorf("cannot run the command: %w; for a shell's line, write: sh -c '...'", err)
	case status == 0:
		return Good, nil
	case status == skipStatus:
		return Skip, nil
	case status < 0 || status > skipStatus:
		return "", fmt.Errorf("'%s' ended with %v, which is no verdict; it must exit with 0 for good, "+
			"125 to skip, and 1 to 124 for bad", line, cmd.ProcessState)
	}
	return Bad, nil
}

func (b *bisection) conclude(verdicts search) (*Result, error) {
	good, bad := verdicts.bounds()
	switch {
	case bad < 0 && verdicts[len(verdicts)-1] == Skip:
		return nil, errors.New("the command cannot test the whole series; name a patch at which it fails with --bad")
	case bad < 0:
		return nil, errors.New("the command passes with the whole series, so no patch is to blame")
	case bad == 0:
		return nil, errors.New("the command fails with no patch applied too, so no patch is to blame; " +
			"if it needs some, name the last of those with --good")
	}
	result := &Result{Tries: slices.Clone(b.state.Tries)}
	for _, e := range b.Own.Series.Entries[max(good, 0):bad] {
		result.Suspects = append(result.Suspects, e.Name)
	}
	if len(result.Suspects) == 1 {
		result.Patch = result.Suspects[0]
	}
	return result, nil
}
