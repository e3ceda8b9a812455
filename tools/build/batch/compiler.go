package batch

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
)

// diagnosticFlags get every error out of one run, with the includes that led to
// it. Our generated text names files from the build folder, and __FILE__ is to
// read as it does without batches.
const diagnosticFlags = "-iquote . -fmacro-prefix-map=./= -ferror-limit=0 -fno-color-diagnostics " +
	"-fno-caret-diagnostics -fno-spell-checking -fdiagnostics-show-note-include-stack"

// fewMembers is the most that a later round may have and still try the precompiled header.
// A larger one is there because that header did not suit it, and a try would cost a minute.
const fewMembers = 20

// compile builds members into one object. If they fail only as a unit or with
// the precompiled header, or may have, it returns the blame.
func (r *runner) compile(members []*member) (*blame, error) {
	later := members[0].round > 0
	withHeader := r.header.serves(members) && (!later || len(members) <= fewMembers)
	blamed, err := r.compileUnit(members, withHeader)
	// The header may be what a later round's members failed on. Trying it costs little.
	if withHeader && blamed != nil && later {
		return r.compileUnit(members, false)
	}
	return blamed, err
}

func (r *runner) compileUnit(members []*member, withHeader bool) (*blame, error) {
	part := fmt.Sprintf("%s.%d", r.stem, len(r.objects))
	source, flags := members[0].source, r.ownFlags(members[0])
	u := &unit{}
	if len(members) > 1 {
		source, u = part+".cc", newUnit(members)
		if err := safefile.Update(source, []byte(strings.Join(u.lines, "\n")+"\n"), 0o644); err != nil {
			return nil, err
		}
	} else if err := os.RemoveAll(part + ".cc"); err != nil {
		// The text of an earlier unit would pass for that of this object.
		return nil, err
	}
	plain := len(members) == 1 && !withHeader
	if !plain {
		flags = append(slices.Clone(r.Flags), diagnosticFlags)
	}
	if err := r.writeRecipe(part, members); err != nil {
		return nil, err
	}
	if r.isCurrent(part, source, flags, members) {
		return nil, r.keep(part, source, len(members) > 1)
	}
	if withHeader {
		include, err := r.header.flags()
		if err != nil {
			return nil, err
		}
		flags = append(flags, include)
	}
	this := attempt{Batch: r.stem, Files: len(members), Useful: true, Precompiled: withHeader}
	output, err := runCompiler(this, slices.Concat(flags, []string{"-MF", part + ".d", "-c", source, "-o", part + ".o"}))
	if err == nil {
		return nil, r.keep(part, source, len(members) > 1)
	}
	// With no error in the source, the fault is the machine's: a full disk, a
	// kill, no memory. Splitting would only learn nonsense.
	if plain || !slices.ContainsFunc(strings.Split(output, "\n"), isError) {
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
	b.withHeader = withHeader
	return b, nil
}

// check returns the errors that a member has by itself.
func (r *runner) check(m *member) error {
	args := []string{"-MF", os.DevNull, "-fsyntax-only", m.source}
	output, err := runCompiler(attempt{Batch: r.stem, Files: 1}, slices.Concat(r.ownFlags(m), args))
	if err != nil {
		return fmt.Errorf("%s%s: %w", output, m.source, err)
	}
	return nil
}

func (r *runner) ownFlags(m *member) []string {
	for _, own := range r.own {
		if slices.Contains(own.Sources, m.source) {
			return own.Flags
		}
	}
	return r.Flags
}

// isClang reports whether a command starts the compiler itself, and not a cache or a worker's client.
func isClang(words []string) bool { return strings.Contains(words[0], "clang") }

// jemalloc is where Debian has that allocator. Clang takes about a tenth less time with it.
const jemalloc = "/usr/lib/x86_64-linux-gnu/libjemalloc.so.2"

// runCompiler runs a command, given as words for the shell, and records it as this attempt.
func runCompiler(this attempt, words []string) (string, error) {
	cmd := exec.Command("sh", "-c", "exec "+strings.Join(words, " "))
	if isClang(words) && safefile.Exists(jemalloc) {
		// The heap has huge pages, and keeps what it frees.
		cmd.Env = append(os.Environ(), "LD_PRELOAD="+jemalloc, "MALLOC_CONF=thp:always,metadata_thp:always,dirty_decay_ms:-1")
	}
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
			if isClang(words) {
				_ = cmd.Process.Kill()
			} else {
				_, _ = reader.WriteTo(io.Discard)
			}
			break
		}
	}
	err = cmd.Wait()
	this.Useful = this.Useful && err == nil
	this.Seconds = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	return output.String(), errors.Join(err, record(this))
}

var headerFile = regexp.MustCompile(`\S*` + headerDir + `/\S+`)

// keep adds one part's object and headers to the batch's. A unit's own text is
// left out: it is written during the edge, so Ninja may take it for newer.
func (r *runner) keep(part, source string, isUnit bool) error {
	r.objects = append(r.objects, part+".o")
	depfile := part + ".d"
	data, err := os.ReadFile(depfile)
	if err != nil {
		return err
	}
	_, inputs, _ := strings.Cut(string(data), ":")
	// The edge depends on the precompiled header by other means, and that file may be deleted.
	inputs = headerFile.ReplaceAllString(inputs, "")
	if isUnit {
		inputs = strings.Replace(inputs, " "+source, "", 1)
	}
	r.depends.WriteString(strings.TrimRight(inputs, "\n") + " \\\n")
	return os.Remove(depfile)
}
