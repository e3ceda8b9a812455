package debian

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/sync/errgroup"

	"pagelength/tools/source"
	"pagelength/tools/source/archive"
	"pagelength/tools/source/fetch"
)

// Debian 12's gn lacks --root-pattern, so we build Debian 13's from its source,
// which is in the pool of the same mirrors.
const (
	gnVersion = "0.0~git20250430.487f835"
	gnSHA256  = "89ce1537ed5aead6cbb4fb7ba377d48b9bd9de1da9ba2cea2c71c65cfea17078"
)

var (
	// gnUnused matches tests, other systems' code, and files that gn does not link.
	gnUnused = regexp.MustCompile(`unittest|/test[_/]|/win/|_win\.cc|json_value_converter|utf_offset_string|file_util_linux`)
	// gnPlaced gives a unit to each file whose local names clash with another's.
	gnPlaced = map[string]int{
		"gn/function_filter.cc": 0, "gn/function_filter_labels.cc": 2,
		"gn/ninja_c_binary_target_writer.cc": 0, "gn/ninja_rust_binary_target_writer.cc": 1, "gn/ninja_binary_target_writer.cc": 2,
	}
)

// gn returns the path of a gn that works, and builds one first if need be.
func (s *Source) gn(ctx context.Context, compiler string, log io.Writer) (string, error) {
	if gn := os.Getenv(source.GNVariable); gn != "" {
		return filepath.Abs(gn)
	}
	dir := filepath.Join(s.config.Work, "tools", "gn-"+gnVersion)
	gn := filepath.Join(dir, "gn")
	if source.Exists(gn) {
		return gn, nil
	}
	unlock, err := source.Await(ctx, dir, log)
	if err != nil {
		return "", err
	}
	defer unlock()
	if source.Exists(gn) {
		return gn, nil
	}
	tarball, err := s.fromPool(ctx, "g/generate-ninja", "generate-ninja_"+gnVersion+".orig.tar.gz", gnSHA256, log)
	if errors.Is(err, fetch.ErrNotFound) {
		return "", fmt.Errorf("%w\nUse a mirror that carries Debian 13 too, or set %s to a gn of 2025 or later", err, source.GNVariable)
	} else if err != nil {
		return "", err
	}
	fmt.Fprintln(log, "building gn, once")
	if err := os.RemoveAll(dir); err != nil {
		return "", err
	}
	return gn, archive.Stage(dir, func(staging string) error { return buildGN(ctx, tarball, compiler, staging) })
}

// buildGN compiles the 200 files as three units, which parse the standard
// library's headers three times and not 200.
func buildGN(ctx context.Context, tarball *archive.Archive, compiler, dir string) error {
	run := source.Runner{Dir: filepath.Join(dir, "source")}
	if err := tarball.Unpack(ctx, run.Dir); err != nil {
		return err
	}
	names, err := tarball.Names(ctx)
	if err != nil {
		return err
	}
	var files []string
	for _, name := range names {
		if file, ok := strings.CutPrefix(name, "src/"); ok && strings.HasSuffix(name, ".cc") && !gnUnused.MatchString(name) {
			files = append(files, file)
		}
	}
	var units [3][]string
	for i, file := range files {
		unit, placed := gnPlaced[file]
		if !placed {
			unit = 2 * i / len(files)
		}
		units[unit] = append(units[unit], file)
	}
	// The tarball has no git history to count commits in.
	header := fmt.Sprintf("#define LAST_COMMIT_POSITION_NUM 0\n#define LAST_COMMIT_POSITION %q\n", gnVersion)
	if err := os.WriteFile(filepath.Join(run.Dir, "last_commit_position.h"), []byte(header), 0o666); err != nil {
		return err
	}
	link := []string{"-o", filepath.Join(dir, "gn"), "-pthread", "-s"}
	group, groupCtx := errgroup.WithContext(ctx)
	for i, unit := range units {
		object := fmt.Sprintf("unit%d.o", i)
		link = append(link, object)
		compile := run
		compile.Stdin = strings.NewReader(`#include "` + strings.Join(unit, "\"\n#include \"") + "\"\n")
		group.Go(func() error {
			_, err := compile.Output(groupCtx, compiler, "-x", "c++", "-c", "-", "-o", object, "-std=c++20", "-O1", "-w", "-DNDEBUG",
				"-D_FILE_OFFSET_BITS=64", "-fno-exceptions", "-fno-rtti", "-pthread", "-Isrc", "-I.")
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if _, err := run.Output(ctx, compiler, link...); err != nil {
		return err
	}
	return os.RemoveAll(run.Dir)
}
