package project

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/patch/tree"
	"pagelength/tools/source/existing"
)

// Diagnose checks all that a build with these needs takes from the host and the
// project. It installs nothing and changes no tree.
func (p *Project) Diagnose(ctx context.Context, build host.Needs, log io.Writer) []host.Finding {
	name := p.source.Name()
	suits := p.source.Suits(p.Host)
	free, _ := host.FreeDisk(p.Tree())
	disk := host.Needs{Disk: build.Disk + p.diskLeft()}
	findings := []host.Finding{
		host.Found("host", fmt.Sprintf("%s, %d cores, suits the %s source", p.Host, p.Host.CPUs, name), suits),
		host.Found("memory", host.Size(p.Host.Memory), p.Host.Check(p.Tree(), host.Needs{Memory: build.Memory})),
		host.Found("disk", fmt.Sprintf("%s free, %s needed", host.Size(free), host.Size(disk.Disk)), p.Host.Check(p.Tree(), disk)),
		host.Found("work folder", p.Work, p.checkWork()),
	}
	var unpinned error
	if len(p.Pin.Digests(name)) == 0 && name != existing.Name {
		unpinned = fmt.Errorf("no digest or commit for the %s source; run 'crpatch pin --source %[1]s'", name)
	}
	findings = append(findings, host.Found("pin", p.Pin.Version, unpinned))

	own, err := p.ownLayer()
	var files []string
	if err == nil {
		files, err = tree.Touched(own)
	}
	findings = append(findings, host.Found("patches", fmt.Sprintf("they parse, and touch %d files", len(files)), err))

	state := "not checked out yet"
	done, err := p.CheckedOut()
	if done {
		state = p.Tree()
	}
	findings = append(findings, host.Found("tree", state, err))
	if suits == nil && unpinned == nil {
		findings = append(findings, p.source.Diagnose(ctx, log)...)
	}
	return findings
}

func (p *Project) checkWork() error {
	if p.source.Name() != existing.Name && strings.ContainsAny(p.Work, " \t") {
		return fmt.Errorf("the path %q has a space, which Chromium's build does not support; pass --work with one that has none", p.Work)
	}
	err := os.MkdirAll(p.Work, 0o777)
	if err == nil {
		var probe string
		if probe, err = os.MkdirTemp(p.Work, "probe"); err == nil {
			return os.Remove(probe)
		}
	}
	return fmt.Errorf("%w; pass --work with a folder that you can write to", err)
}
