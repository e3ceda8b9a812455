// Package doctor checks all that a build takes from the host and from the project.
package doctor

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
	"pagelength/tools/source/existing"
)

// Diagnose checks a build of the named profile, which has these needs. It installs nothing
// and changes no tree.
func Diagnose(ctx context.Context, p *project.Project, profile string, build host.Needs, log io.Writer) []host.Finding {
	suits := p.Source().Suits(p.Host)
	suited := fmt.Sprintf("%s, %d cores, suits the %s source", p.Host, p.Host.CPUs, p.Source().Name())
	unpinned := checkPin(p)
	findings := []host.Finding{
		host.Found("host", suited, suits),
		host.Found("memory", host.Size(p.Host.Memory), p.Host.Check(p.Tree(), host.Needs{Memory: build.Memory})),
		disk(p, build.Disk+p.DiskLeft()),
		host.Found("work folder", p.Work, checkWork(p)),
		host.Found("pin", p.Pin.Version, unpinned),
		patches(ctx, p, profile),
		checkedOut(p),
	}
	// The source's own checks would only repeat either of those faults.
	if suits == nil && unpinned == nil {
		findings = append(findings, p.Source().Diagnose(ctx, log)...)
	}
	return findings
}

func disk(p *project.Project, needed uint64) host.Finding {
	// The check below reports a disk that cannot be measured.
	free, _ := host.FreeDisk(p.Tree())
	detail := fmt.Sprintf("%s free, %s needed", host.Size(free), host.Size(needed))
	return host.Found("disk", detail, p.Host.Check(p.Tree(), host.Needs{Disk: needed}))
}

func checkWork(p *project.Project) error {
	if p.Source().Name() != existing.Name && strings.ContainsAny(p.Work, " \t") {
		return fmt.Errorf("the path %q has a space, which Chromium's build does not support; "+
			"pass --work with one that has none", p.Work)
	}
	const advice = "%w; pass --work with a folder that you can write to"
	if err := os.MkdirAll(p.Work, 0o777); err != nil {
		return fmt.Errorf(advice, err)
	}
	probe, err := os.MkdirTemp(p.Work, "probe")
	if err != nil {
		return fmt.Errorf(advice, err)
	}
	return os.Remove(probe)
}

func checkPin(p *project.Project) error {
	name := p.Source().Name()
	if len(p.Pin.Digests(name)) > 0 || name == existing.Name {
		return nil
	}
	return fmt.Errorf("no digest or commit for the %s source; run 'crpatch pin --source %[1]s'", name)
}

func patches(ctx context.Context, p *project.Project, profile string) host.Finding {
	layers, err := p.OurLayers(ctx, profile, io.Discard)
	if err != nil {
		return host.Found("patches", "", err)
	}
	files, err := tree.Touched(layers.Ours()...)
	return host.Found("patches", fmt.Sprintf("they parse, and touch %d files", len(files)), err)
}

func checkedOut(p *project.Project) host.Finding {
	done, err := p.CheckedOut()
	if done {
		return host.Found("tree", p.Tree(), err)
	}
	return host.Found("tree", "not checked out yet", err)
}
