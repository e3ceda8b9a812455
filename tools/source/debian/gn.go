package debian

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"pagelength/tools/base/command"
	"pagelength/tools/source"
	"pagelength/tools/source/debian/mirror"
	"pagelength/tools/source/fetch"
)

// Debian 12's gn lacks --root-pattern. Where a tree has no gn of its own, we
// build Debian 13's from its source, which is in the pool of the same mirrors.
const poolGNVersion = "0.0~git20250430.487f835"

var poolGN = mirror.SourceFile{
	Package: "generate-ninja",
	Version: poolGNVersion + "-1",
	Name:    "generate-ninja_" + poolGNVersion + ".orig.tar.gz",
	SHA256:  "89ce1537ed5aead6cbb4fb7ba377d48b9bd9de1da9ba2cea2c71c65cfea17078",
}

var commitPosition = regexp.MustCompile(`LAST_COMMIT_POSITION_NUM (\d+)`)

// gn returns the path and the version of a gn that suits the tree, and builds it first if need be.
func (s *Source) gn(ctx context.Context, run command.Runner, cxx string, log io.Writer) (path, version string, err error) {
	if own := os.Getenv(source.GNVariable); own != "" {
		path, err = filepath.Abs(own)
		return path, "from " + source.GNVariable, err
	}
	sources := filepath.Join(s.config.Tree, "tools", "gn")
	header, _ := os.ReadFile(filepath.Join(sources, "bootstrap", "last_commit_position.h"))
	inTree := commitPosition.FindSubmatch(header)
	if version = poolGNVersion; inTree != nil {
		version = string(inTree[1])
	}
	dir := filepath.Join(s.config.Work, "tools", "gn-"+version)
	err = makeShared(ctx, dir, log, func(staging string) error {
		fmt.Fprintln(log, "building gn, once")
		run.Dir = filepath.Join(staging, "build")
		if inTree == nil {
			sources = filepath.Join(run.Dir, "source")
			if err := s.unpackPoolGN(ctx, sources, log); err != nil {
				return err
			}
		}
		if err := buildGN(ctx, run, cxx, sources, version); err != nil {
			return err
		}
		return errors.Join(os.Rename(filepath.Join(run.Dir, "gn"), filepath.Join(staging, "gn")), os.RemoveAll(run.Dir))
	})
	return filepath.Join(dir, "gn"), version, err
}

func (s *Source) unpackPoolGN(ctx context.Context, dir string, log io.Writer) error {
	tarball, err := s.fetchSource(ctx, poolGN, log)
	if errors.Is(err, fetch.ErrNotFound) {
		return fmt.Errorf("%w\nUse a mirror that carries Debian 13 too, or set %s to a gn of 2025 or later", err, source.GNVariable)
	} else if err != nil {
		return err
	}
	return tarball.Unpack(ctx, dir)
}
