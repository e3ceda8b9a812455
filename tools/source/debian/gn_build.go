package debian

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"pagelength/tools/base/command"
)

// gnUnits is how many units gn's 250 sources are compiled in. Each parses the
// standard library's headers once, which is most of a source's cost.
const gnUnits = 6

var (
	// gnCompile matches a compile in the manifest that gn's own script writes.
	gnCompile = regexp.MustCompile(`(?m)^build \S+\.o: cxx (\S+)\n  includes = (.*)\n  cflags = (.*)`)
	gnTest    = regexp.MustCompile(`unittest|/test[_/]|_test\.cc`)
)

// buildGN compiles the gn in the folder sources into the runner's folder.
func buildGN(ctx context.Context, run command.Runner, cxx, sources, version string) error {
	if err := os.MkdirAll(run.Dir, 0o755); err != nil {
		return err
	}
	// There is no git history to count commits in.
	position, _ := strconv.Atoi(version)
	header := fmt.Sprintf("#define LAST_COMMIT_POSITION_NUM %d\n#define LAST_COMMIT_POSITION %q\n", position, version)
	if err := os.WriteFile(filepath.Join(run.Dir, "last_commit_position.h"), []byte(header), 0o666); err != nil {
		return err
	}
	units, flags, err := planGN(ctx, run, cxx, sources)
	if err != nil {
		return err
	}
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, unit := range units {
		group.Go(func() error { return compileUnit(groupCtx, run, cxx, flags, strconv.Itoa(i), unit) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	objects, err := filepath.Glob(filepath.Join(run.Dir, "*.o"))
	if err != nil {
		return err
	}
	link := []string{"-o", "gn", "-stdlib=libc++", "-static-libstdc++", "-pthread", "-s", "-Wl,--gc-sections"}
	_, err = run.Output(ctx, cxx, slices.Concat(objects, link)...)
	return err
}

// planGN asks gn's own script for its sources and flags. Neighbours go to
// different units, since their local names are the likeliest to clash.
func planGN(ctx context.Context, run command.Runner, cxx, sources string) (units [gnUnits][]string, flags []string, err error) {
	run.Env = append(run.Env, "CXX="+cxx, "CFLAGS=", "CXXFLAGS=")
	_, err = run.Output(ctx, "python3", "-B", filepath.Join(sources, "build", "gen.py"), "--no-last-commit-position", "--out-path=.")
	if err != nil {
		return units, nil, err
	}
	manifest, err := os.ReadFile(filepath.Join(run.Dir, "build.ninja"))
	if err != nil {
		return units, nil, err
	}
	var files []string
	for _, m := range gnCompile.FindAllStringSubmatch(string(manifest), -1) {
		if !gnTest.MatchString(m[1]) {
			files, flags = append(files, m[1]), strings.Fields(m[2]+" "+m[3])
		}
	}
	slices.Sort(files)
	for i, file := range files {
		units[i%gnUnits] = append(units[i%gnUnits], file)
	}
	return units, append(flags, "-O1", "-w", "-stdlib=libc++"), nil
}

// compileUnit compiles files together. If they clash, it compiles each half.
func compileUnit(ctx context.Context, run command.Runner, cxx string, flags []string, name string, files []string) error {
	run.Stdin = strings.NewReader(`#include "` + strings.Join(files, "\"\n#include \"") + "\"\n")
	_, err := run.Output(ctx, cxx, slices.Concat(flags, []string{"-Wfatal-errors", "-x", "c++", "-c", "-", "-o", name + ".o"})...)
	if err == nil || len(files) == 1 || ctx.Err() != nil {
		return err
	}
	if err := compileUnit(ctx, run, cxx, flags, name+"a", files[:len(files)/2]); err != nil {
		return err
	}
	return compileUnit(ctx, run, cxx, flags, name+"b", files[len(files)/2:])
}
