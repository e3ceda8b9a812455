package batch

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/batch/lexical"
)

// runnerPath is the command of every batch edge: a copy of this program. Its
// place is fixed, so that a new crpatch changes no command and rebuilds nothing.
const runnerPath = "batch/crpatch-batch"

// InstallRunner copies this program into the build folder out. The program
// must call RunIfRunner first thing.
func InstallRunner(out string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	data, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	return writeIfChanged(filepath.Join(out, runnerPath), data, 0o755)
}

// RunIfRunner compiles a batch and exits, if Ninja started this program to do
// so. Otherwise it returns at once.
func RunIfRunner() {
	if len(os.Args) != 2 || filepath.Base(os.Args[0]) != filepath.Base(runnerPath) {
		return
	}
	if err := run(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// runner compiles one batch, from within the build folder.
type runner struct {
	spec
	stem string
	// rebuilding is set when the batch has compiled before.
	rebuilding bool
	known      lessons
	objects    []string
	depends    bytes.Buffer
}

func run(stem string) error {
	r := &runner{stem: stem}
	data, err := os.ReadFile(stem + ".json")
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, &r.spec); err != nil {
		return fmt.Errorf("%s.json: %w", stem, err)
	}
	if r.known, err = readJournal(lessonsPath); err != nil {
		return err
	}
	var members []*member
	for _, source := range r.Sources {
		text, err := os.ReadFile(source)
		if err != nil {
			return err
		}
		members = append(members, &member{lexical.Scan(string(text)), source, len(text)})
	}
	// The output goes first, so that Ninja never takes a half-done batch for whole.
	stale, err := filepath.Glob(stem + ".*.o")
	if err != nil {
		return err
	}
	r.rebuilding = len(stale) > 0
	for _, path := range append([]string{stem + ".o"}, stale...) {
		if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	for _, members := range pack(members) {
		if err := r.compileInRounds(members); err != nil {
			return err
		}
	}
	if err := os.WriteFile(stem+".d", []byte(stem+".o:"+r.depends.String()+"\n"), 0o644); err != nil {
		return err
	}
	// The linker takes a script wherever it takes an object, so the parts need no joining.
	return writeIfChanged(stem+".o", []byte(`INPUT("`+strings.Join(r.objects, `" "`)+"\")\n"), 0o644)
}

// compileInRounds compiles the members of the lowest round together. Those to
// blame for a failure move to the next round, and the rest are tried again.
// Given the lessons of one run, the next makes exactly its successful compiles.
func (r *runner) compileInRounds(members []*member) error {
	round := func(m *member) int { return r.known[treePath(m.source)] }
	before := maps.Clone(r.known)
	for failures := 0; len(members) > 0; {
		lowest := round(slices.MinFunc(members, func(a, b *member) int { return round(a) - round(b) }))
		now := slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return round(m) != lowest })
		guilty, err := r.compile(now)
		if err == nil && guilty == nil {
			members = slices.DeleteFunc(members, func(m *member) bool { return round(m) == lowest })
			failures = 0
			continue
		}
		// An error that a source has by itself, as from a broken header, would
		// split the batch to the last file. Look for one when that is likely.
		if failures++; err == nil && (r.rebuilding || failures > 1) {
			err = r.check(guilty[0])
		}
		if err != nil {
			// A real error teaches nothing about batches.
			return errors.Join(err, r.learn(members, func(m *member) int { return before[treePath(m.source)] }))
		}
		if failures > 2 {
			// An earlier member breaks a header for each includer in turn.
			guilty = now[slices.Index(now, guilty[0]):]
		}
		if len(guilty) == len(now) {
			guilty = now[len(now)/2:]
		}
		if err := r.learn(guilty, func(*member) int { return lowest + 1 }); err != nil {
			return err
		}
	}
	return nil
}

// learn moves members to other rounds, for this run and all later ones.
func (r *runner) learn(members []*member, round func(*member) int) error {
	var text []byte
	for _, m := range members {
		if source := treePath(m.source); r.known[source] != round(m) {
			r.known[source] = round(m)
			text = fmt.Appendln(text, round(m), source)
		}
	}
	return appendTo(lessonsPath, text)
}
