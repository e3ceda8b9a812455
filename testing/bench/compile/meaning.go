package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/rootfs"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/ninja"
)

// demangler returns a function that spells out symbols with a program such as c++filt.
func demangler(root rootfs.Root, program string) func([]string) ([]string, error) {
	return func(names []string) ([]string, error) {
		cmd := exec.Command("sh", "-c", program)
		cmd.Stdin = strings.NewReader(strings.Join(names, "\n") + "\n")
		root.Enter(cmd)
		text, err := cmd.Output()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", program, err)
		}
		return strings.Split(string(text), "\n"), nil
	}
}

// compareMeaning takes sources that have been compiled by themselves, and prints
// each of their functions that calls something else in its batch.
func compareMeaning(s *scratch, sources []*ninja.Edge, filter string) error {
	batches, err := s.edges(batch.Manifest, "BATCH ")
	if err != nil {
		return err
	}
	demangle := demangler(s.root, filter)
	compared, functions, differing := 0, 0, 0
	for _, e := range sources {
		object, err := unitOf(s.out, batches, e.Ins[0])
		if err != nil {
			return err
		}
		if object == "" {
			continue
		}
		alone, err := readCalls(filepath.Join(s.dir, e.Outs[0]), demangle)
		if err != nil {
			return err
		}
		together, err := readCalls(object, demangle)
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

// unitOf returns the object that a source was compiled into, or "" if it was compiled by itself.
func unitOf(out string, batches []*ninja.Edge, source string) (string, error) {
	for _, b := range batches {
		if !slices.Contains(b.Implicit, source) {
			continue
		}
		script, err := os.ReadFile(filepath.Join(out, b.Outs[0]))
		if err != nil {
			return "", err
		}
		units, _ := filepath.Glob(filepath.Join(out, strings.TrimSuffix(b.Outs[0], ".o")+".*.cc"))
		for _, unit := range units {
			object := strings.TrimSuffix(unit, ".cc") + ".o"
			text, err := os.ReadFile(unit)
			if err != nil {
				return "", err
			}
			if strings.Contains(string(text), `#include "`+source+`"`) && strings.Contains(string(script), filepath.Base(object)) {
				return object, nil
			}
		}
	}
	return "", nil
}
