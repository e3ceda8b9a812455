package batch

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// unitFlags go with a unit's text. The unit names its members from the build
// folder, and __FILE__ is to read as it does without batches. The rest get
// every error out of one run, with the includes that led to it.
const unitFlags = "-iquote . -fmacro-prefix-map=./= -ferror-limit=0 -fno-color-diagnostics " +
	"-fno-caret-diagnostics -fno-spell-checking -fdiagnostics-show-note-include-stack"

// compile builds members into one object. If they fail only as a unit, or may
// have, it returns the blame.
func (r *runner) compile(members []*member) (*blame, error) {
	part := fmt.Sprintf("%s.%d", r.stem, len(r.objects))
	source, flags := members[0].source, ""
	var u *unit
	if len(members) > 1 {
		source, flags, u = part+".cc", unitFlags, newUnit(members)
		if err := os.WriteFile(source, []byte(strings.Join(u.lines, "\n")+"\n"), 0o644); err != nil {
			return nil, err
		}
	}
	output, err := r.runCompiler(members, true, flags, "-MF", part+".d", "-c", source, "-o", part+".o")
	if err == nil {
		r.objects = append(r.objects, part+".o")
		return nil, r.keepDependencies(part+".d", source, u != nil)
	}
	// With no error in the source, the fault is the machine's: a full disk, a
	// kill, no memory. Splitting would only learn nonsense.
	if u == nil || !slices.ContainsFunc(strings.Split(output, "\n"), isError) {
		return nil, fmt.Errorf("%s%s: %w", output, source, err)
	}
	if err := appendTo(r.stem+".log", []byte(output)); err != nil {
		return nil, err
	}
	b := newBlame(u, source, members)
	for line := range strings.SplitSeq(output, "\n") {
		b.read(line)
	}
	b.settle()
	return b, nil
}

// check returns the errors that a member has by itself.
func (r *runner) check(m *member) error {
	output, err := r.runCompiler([]*member{m}, false, "-MF", os.DevNull, "-fsyntax-only", m.source)
	if err != nil {
		return fmt.Errorf("%s%s: %w", output, m.source, err)
	}
	return nil
}

func (r *runner) flagsFor(members []*member) []string {
	for _, own := range r.own {
		if len(members) == 1 && slices.Contains(own.Sources, members[0].source) {
			return own.Flags
		}
	}
	return r.Flags
}

func (r *runner) runCompiler(members []*member, makesObject bool, args ...string) (string, error) {
	cmd := exec.Command("sh", "-c", "exec "+strings.Join(slices.Concat(r.flagsFor(members), args), " "))
	pipe, err := cmd.StderrPipe()
	if err != nil {
		return "", err
	}
	cmd.Stdout = cmd.Stderr
	if err := cmd.Start(); err != nil {
		return "", err
	}
	var output strings.Builder
	for reader, failed := bufio.NewReader(pipe), false; err == nil; {
		var line string
		line, err = reader.ReadString('\n')
		if !strings.Contains(line, checkpoint) {
			output.WriteString(line)
			failed = failed || isError(line)
		} else if failed {
			// A killed wrapper would leave its compiler behind, to delete the next try's object.
			if strings.Contains(r.Flags[0], "clang") {
				_ = cmd.Process.Kill()
			} else {
				_, _ = reader.WriteTo(io.Discard)
			}
			break
		}
	}
	err = cmd.Wait()
	return output.String(), errors.Join(err, record(attempt{
		Batch:   r.stem,
		Files:   len(members),
		Useful:  err == nil && makesObject,
		Seconds: (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(),
	}))
}

// keepDependencies adds one part's headers to the batch's. A unit's own text
// is left out: it is written during the edge, so Ninja may take it for newer.
func (r *runner) keepDependencies(depfile, source string, isUnit bool) error {
	data, err := os.ReadFile(depfile)
	if err != nil {
		return err
	}
	_, inputs, _ := strings.Cut(string(data), ":")
	if isUnit {
		inputs = strings.Replace(inputs, " "+source, "", 1)
	}
	r.depends.WriteString(strings.TrimRight(inputs, "\n") + " \\\n")
	return os.Remove(depfile)
}
