package batch

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/build/batch/lexical"
)

// runnerPath is the command of every batch edge: a copy of this program. Its
// place is fixed, so that a new crpatch changes no command and rebuilds nothing.
const runnerPath = "batch/crpatch-batch"

// Environment is the variable that runners should get. The compiler's heap runs
// to gigabytes, and huge pages make it faster.
const Environment = "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"

// InstallRunner copies this program into the build folder out. The program
// must call RunIfRunner first thing.
func InstallRunner(out string) error { return safefile.CopySelf(filepath.Join(out, runnerPath)) }

// RunIfRunner compiles a batch and exits, if Ninja started this program to do
// so. Otherwise it returns at once.
func RunIfRunner() {
	if len(os.Args) != 2 || filepath.Base(os.Args[0]) != filepath.Base(runnerPath) {
		return
	}
	step := run
	if strings.HasPrefix(os.Args[1], headerDir) {
		step = runHeader
	}
	if err := step(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// runner compiles one batch, from within the build folder.
type runner struct {
	spec
	own    []spec
	header *precompiled
	stem   string
	// rebuilding is set when the batch has compiled before.
	rebuilding bool
	objects    []string
	depends    bytes.Buffer
}

func run(stem string) error {
	r := &runner{stem: stem}
	if err := errors.Join(readJSON(stem+".json", &r.spec), readJSON(stem+ownSuffix, &r.own)); err != nil {
		return err
	}
	known, err := readJournal(lessonsPath)
	if err != nil {
		return err
	}
	if r.header, err = openHeader(r.spec); err != nil {
		return err
	}
	var members []*member
	for _, source := range r.Sources {
		text, err := os.ReadFile(source)
		if err != nil {
			return err
		}
		members = append(members, &member{lexical.Scan(string(text)), known[treePath(source)], source, len(text)})
	}
	earlier, err := filepath.Glob(stem + ".*.o")
	if err != nil {
		return err
	}
	r.rebuilding = len(earlier) > 0
	// The output goes first, so that Ninja never takes a half-done batch for whole.
	if err := os.RemoveAll(stem + ".o"); err != nil {
		return err
	}
	for _, members := range pack(members) {
		if err := r.compileInRounds(members); err != nil {
			return err
		}
	}
	for _, unused := range filter(earlier, func(object string) bool { return !slices.Contains(r.objects, object) }) {
		if err := os.RemoveAll(unused); err != nil {
			return err
		}
	}
	if err := os.WriteFile(stem+".d", []byte(stem+".o:"+r.depends.String()+"\n"), 0o644); err != nil {
		return err
	}
	// The linker takes a script wherever it takes an object, so the parts need no joining.
	return safefile.Update(stem+".o", []byte(`INPUT("`+strings.Join(r.objects, `" "`)+"\")\n"), 0o644)
}
