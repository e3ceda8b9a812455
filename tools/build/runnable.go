package build

import (
	"context"
	"path/filepath"
	"strings"

	"pagelength/tools/base/command"
	"pagelength/tools/base/rootfs"
	"pagelength/tools/base/safefile"
	"pagelength/tools/project"
	"pagelength/tools/source"
)

// RootOf returns the system that the project is built in: a private root, or the host.
func RootOf(p *project.Project) rootfs.Root {
	rooted, ok := p.Source().(source.Rooted)
	if !ok {
		return rootfs.Root{}
	}
	if root := rooted.Root(); safefile.Exists(root.Dir) {
		return root
	}
	return rootfs.Root{}
}

// Runnable returns a path that starts one of the built programs on this host. That
// is the program itself where the host has its libraries, and else a script that
// starts it in the root that it was built in.
func (r *Result) Runnable(ctx context.Context, program string) (string, error) {
	if r.Root.Dir == "" || hostCanLoad(ctx, program) {
		return program, nil
	}
	// The script lies outside the tree, since it holds this machine's paths.
	home := filepath.Join(r.Out, "..", "..", "..")
	script := filepath.Join(home, "launchers", r.Profile, filepath.Base(program))
	return script, r.Root.WriteLauncher(script, program)
}

// hostCanLoad has the host's dynamic loader look for a program's libraries, and
// for the versions of them that it needs. The program does not run.
func hostCanLoad(ctx context.Context, program string) bool {
	var report strings.Builder
	err := command.Runner{Env: []string{"LC_ALL=C"}}.Run(ctx, &report, "ldd", program)
	return err == nil && !strings.Contains(report.String(), "not found")
}
