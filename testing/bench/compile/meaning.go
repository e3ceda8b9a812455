package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/base/command"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/ninja"
)

// calls maps each function in an object to the functions and data that it refers to.
type calls map[string]map[string]bool

var (
	functionStart = regexp.MustCompile(`^[0-9a-f]+ <(.*)>:$`)
	callSite      = regexp.MustCompile(`R_X86_64_PLT32\s+(.*?)([-+]0x[0-9a-f]+)?$`)
	// ownName matches what differs by design: the ending of a renamed local name,
	// and the number of a lambda or of an initialiser within its unit.
	ownName = regexp.MustCompile(`_batch\d+|\$_\d+|\.\d+$`)
)

// readCalls disassembles objects. Each function has a section of its own, so every call has a relocation.
func readCalls(run command.Runner, objdump string, objects ...string) (calls, error) {
	args := append([]string{"--disassemble", "--reloc", "--demangle", "--no-show-raw-insn"}, objects...)
	text, err := run.Output(context.Background(), objdump, args...)
	found, function := calls{}, ""
	for line := range strings.SplitSeq(text, "\n") {
		if m := functionStart.FindStringSubmatch(line); m != nil {
			function = ownName.ReplaceAllString(m[1], "")
			if found[function] == nil {
				found[function] = map[string]bool{}
			}
		} else if _, site, ok := strings.Cut(line, "R_X86_64_PLT32"); ok {
			found[function][ownName.ReplaceAllString(callSite.FindStringSubmatch("R_X86_64_PLT32" + site)[1], "")] = true
		}
	}
	return found, err
}

// compareMeaning takes sources that have been compiled by themselves, and prints
// each of their functions that calls something else in its batch.
func compareMeaning(s *scratch, sources []*ninja.Edge, objdump string) error {
	batched, err := ninja.Load(s.out, batch.Manifest)
	if err != nil {
		return err
	}
	compared, functions, differing := 0, 0, 0
	for _, e := range sources {
		objects, err := unitOf(s.out, batched, e)
		if err != nil {
			return err
		}
		if objects == nil {
			continue
		}
		alone, err := readCalls(s.runner(s.dir), objdump, e.Outs[0])
		if err != nil {
			return err
		}
		together, err := readCalls(s.runner(s.out), objdump, objects...)
		if err != nil {
			return err
		}
		lines := differences(alone, together)
		compared, functions = compared+1, functions+len(alone)
		if len(lines) > 0 {
			differing++
			fmt.Printf("%s:\n%s", e.Ins[0], strings.Join(lines, ""))
		}
	}
	fmt.Printf("meaning: %d of %d sources are in a unit; of those, with %d functions, %d differ\n", compared, len(sources), functions, differing)
	return nil
}

// unitOf returns the object that a source was compiled into, or nil if it was compiled by itself.
func unitOf(out string, batched *ninja.Graph, e *ninja.Edge) ([]string, error) {
	alias := batched.Producer(e.Outs[0])
	if alias == nil || alias.Rule != ninja.Phony {
		return nil, nil
	}
	units, err := filepath.Glob(filepath.Join(out, strings.TrimSuffix(alias.Ins[0], ".o")+".*.cc"))
	for _, unit := range units {
		object := strings.TrimSuffix(unit, ".cc") + ".o"
		text, _ := os.ReadFile(unit)
		script, _ := os.ReadFile(filepath.Join(out, alias.Ins[0]))
		if strings.Contains(string(text), `#include "`+e.Ins[0]+`"`) && strings.Contains(string(script), filepath.Base(object)) {
			return []string{object}, nil
		}
	}
	return nil, err
}

// differences lists what a function calls when compiled alone and not in its
// unit. The reverse is not listed: functions of several sources may share a name.
func differences(alone, together calls) []string {
	var lines []string
	for _, function := range slices.Sorted(maps.Keys(alone)) {
		// An initialiser is named after its unit.
		if strings.HasPrefix(function, "_GLOBAL__") {
			continue
		}
		for _, callee := range slices.Sorted(maps.Keys(alone[function])) {
			if together[function] != nil && !together[function][callee] {
				lines = append(lines, fmt.Sprintf("  %.200s\n    does not call %.200s\n", function, callee))
			}
		}
	}
	return lines
}
