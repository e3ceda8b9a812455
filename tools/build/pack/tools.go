package pack

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/base/command"
)

// toolPlatforms are those that a release has archives for.
var toolPlatforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}

var toolPackages = []string{"./tools/cmd/crpatch", "./tools/cmd/storagelab"}

// ToolsOptions changes a release of the tools. The zero value builds the module
// in the current folder for every platform.
type ToolsOptions struct {
	// Module is the folder of go.mod. Dir takes the files, and defaults to dist in it.
	Module, Dir string
	// Version goes into the archives' names. It defaults to $CRPATCH_VERSION, else dev.
	Version string
	// Platforms holds GOOS/GOARCH pairs. It defaults to $CRPATCH_PLATFORMS, a
	// list with commas, else to Linux, macOS and Windows.
	Platforms []string
	// Log takes progress. It may be nil.
	Log io.Writer
}

var (
	versionSyntax  = regexp.MustCompile(`^\w[\w.+-]*$`)
	platformSyntax = regexp.MustCompile(`^([a-z0-9]+)/([a-z0-9]+)$`)
)

// Tools makes an archive of crpatch and storagelab for each platform. It returns
// their paths, and last that of SHA256SUMS.
func Tools(ctx context.Context, opts ToolsOptions) (paths []string, err error) {
	opts.Version = cmp.Or(opts.Version, os.Getenv("CRPATCH_VERSION"), "dev")
	if !versionSyntax.MatchString(opts.Version) {
		return nil, fmt.Errorf("the version %q goes into file names; write it as in v1.2.0", opts.Version)
	}
	if len(opts.Platforms) == 0 {
		opts.Platforms = strings.Fields(strings.ReplaceAll(os.Getenv("CRPATCH_PLATFORMS"), ",", " "))
	}
	if len(opts.Platforms) == 0 {
		opts.Platforms = toolPlatforms
	}
	for _, platform := range opts.Platforms {
		if !platformSyntax.MatchString(platform) {
			return nil, fmt.Errorf("%q is not a platform; "+
				"write one such as %s", platform, strings.Join(toolPlatforms, ", "))
		}
	}
	when, err := sourceDate("")
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "crpatch-tools-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	out := &output{dir: cmp.Or(opts.Dir, filepath.Join(opts.Module, "dist"))}
	defer out.discard()
	for _, platform := range opts.Platforms {
		if opts.Log != nil {
			fmt.Fprintln(opts.Log, "Building the tools for", platform)
		}
		goos, goarch, _ := strings.Cut(platform, "/")
		stem := fmt.Sprintf("crpatch-%s-%s-%s", opts.Version, goos, goarch)
		run := command.Runner{Dir: opts.Module, Env: []string{"GOOS=" + goos, "GOARCH=" + goarch, "CGO_ENABLED=0"}}
		files, err := buildTools(ctx, run, opts.Version, filepath.Join(scratch, stem))
		if err != nil {
			return nil, err
		}
		extension, write := ".tar.gz", writeTarGz
		if goos == "windows" {
			extension, write = ".zip", writeZip
		}
		path, err := out.add(stem+extension, func(f *os.File) error { return write(ctx, f, under(stem, files), when) })
		if err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	sums, err := out.publish()
	return append(paths, sums), err
}

// buildTools compiles the programs into the folder bin, and returns them with the manual.
func buildTools(ctx context.Context, run command.Runner, version, bin string) ([]file, error) {
	linkFlags := "-ldflags=-s -w -X pagelength/tools/base/cli.version=" + version
	build := []string{"build", "-trimpath", "-buildvcs=false", linkFlags, "-o", bin + string(filepath.Separator)}
	if _, err := run.Output(ctx, "go", append(build, toolPackages...)...); err != nil {
		return nil, err
	}
	credits, err := moduleCredits(ctx, run)
	if err != nil {
		return nil, err
	}
	files := []file{textFile(creditsName, modeData, credits)}
	for _, set := range []struct {
		dir, pattern string
		mode         int64
	}{
		{bin, "*", modeProgram},
		{run.Dir, "LICENSE", modeData},
		{run.Dir, "NOTICE", modeData},
		{run.Dir, "*.md", modeData},
		{run.Dir, "docs", modeData},
	} {
		names, err := match(os.DirFS(cmp.Or(set.dir, ".")), set.pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			f, err := diskFile(name, filepath.Join(set.dir, name), set.mode)
			if err != nil {
				return nil, err
			}
			files = append(files, f)
		}
	}
	return files, nil
}

var licenceName = regexp.MustCompile(`(?i)^(licen[sc]e|copying|notice)`)

// moduleCredits returns the licences of Go and of each module that is linked in.
func moduleCredits(ctx context.Context, run command.Runner) (string, error) {
	const format = `{{if eq .ImportPath "runtime"}}Go|{{.Root}}{{end}}` +
		`{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}|{{.Dir}}{{end}}{{end}}`
	list, err := run.Output(ctx, "go", append([]string{"list", "-deps", "-f", format}, toolPackages...)...)
	if err != nil {
		return "", err
	}
	var credits strings.Builder
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(list))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), "|")
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			if entry.Type().IsRegular() && licenceName.MatchString(entry.Name()) {
				text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
				if err != nil {
					return "", err
				}
				credits.WriteString(section(module, string(text)))
			}
		}
	}
	return credits.String(), nil
}
