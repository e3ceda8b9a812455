package debian

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
	"pagelength/tools/source/fetch"
	"pagelength/tools/source/pin"
)

// sourcePackage is one version in a mirror's signed list of sources.
type sourcePackage struct {
	version, revision string
	// digests maps each file's name to its SHA-256.
	digests map[string]string
}

// Versions implements [source.Lister].
func (s *Source) Versions(ctx context.Context, log io.Writer) ([]string, error) {
	packages, err := s.list(ctx, log)
	return versionsOf(packages), err
}

func versionsOf(packages []sourcePackage) []string {
	var versions []string
	for _, p := range packages {
		versions = append(versions, p.version)
	}
	slices.SortFunc(versions, pin.Compare)
	return slices.Compact(versions)
}

// Resolve implements [source.Source]. The digests come from a list whose
// signature apt has verified.
func (s *Source) Resolve(ctx context.Context, log io.Writer) (map[string]string, error) {
	packages, err := s.list(ctx, log)
	if err != nil {
		return nil, err
	}
	return entriesFor(packages, s.config.Pin.Version, s.config.Pin.Get(Name+".revision"))
}

// entriesFor prefers the pinned revision, and else takes the last listed, since
// the security suite comes last.
func entriesFor(packages []sourcePackage, version, revision string) (map[string]string, error) {
	var found *sourcePackage
	for _, p := range packages {
		if p.version == version && (found == nil || found.revision != revision) {
			found = &p
		}
	}
	if found == nil {
		return nil, fmt.Errorf("the Debian 12 mirrors have no Chromium %s, only %s; take one of those, or set CRPATCH_SOURCE=official, which has every release",
			version, strings.Join(versionsOf(packages), " and "))
	}
	entries := map[string]string{Name + ".revision": found.revision}
	for name, digest := range found.digests {
		if strings.HasSuffix(name, ".debian.tar.xz") {
			entries[Name+".packaging.sha256"] = digest
		} else if part, ok := strings.CutPrefix(name, "chromium_"+version+"."); ok && strings.HasSuffix(part, ".tar.xz") {
			entries[Name+"."+strings.TrimSuffix(part, ".tar.xz")+".sha256"] = digest
		}
	}
	return entries, nil
}

// list asks apt, with deb-src twins of the mirrors as its only sources.
func (s *Source) list(ctx context.Context, log io.Writer) (packages []sourcePackage, err error) {
	a := apt{state: filepath.Join(s.config.Work, "apt", "source")}
	var mirrors []mirror
	for _, uri := range s.config.Mirrors {
		for _, suite := range []string{"bookworm", "bookworm-security"} {
			if fetch.IsURL(uri) {
				mirrors = append(mirrors, mirror{uri, suite})
			} else if source.Exists(filepath.Join(uri, "dists", suite)) {
				mirrors = append(mirrors, mirror{"file:" + uri, suite})
			}
		}
	}
	if len(mirrors) == 0 {
		mirrors = a.mirrors(ctx)
	}
	if len(mirrors) == 0 {
		return nil, errNoMirror
	}
	var twins []string
	for _, m := range mirrors {
		twins = append(twins, fmt.Sprintf("deb-src %s %s main\n", m.uri, m.suite))
	}
	slices.SortStableFunc(twins, func(x, y string) int { return strings.Count(x, "-security main") - strings.Count(y, "-security main") })
	file := filepath.Join(a.state, "sources.list")
	if err := safefile.Write(file, []byte(strings.Join(twins, ""))); err != nil {
		return nil, err
	}
	a.options = []string{"Dir::Etc::SourceList=" + file, "Dir::Etc::SourceParts=" + filepath.Join(a.state, "empty"), "Dir::State::status=" + os.DevNull}
	err = a.withLists(ctx, log, func() error {
		out, err := aptRunner.Output(ctx, "apt-cache", a.args("showsrc", "--only-source", "chromium")...)
		if packages = parseSources(out); err == nil && len(packages) == 0 {
			err = fmt.Errorf("the mirrors in %s list no chromium source package", file)
		}
		return err
	})
	return packages, err
}

func parseSources(text string) []sourcePackage {
	var packages []sourcePackage
	for stanza := range strings.SplitSeq(text, "\n\n") {
		version, revision, _ := strings.Cut(field(stanza, "Version"), "-")
		if pin.CheckVersion(version) != nil {
			continue
		}
		p := sourcePackage{version, revision, map[string]string{}}
		for line := range strings.Lines(field(stanza, "Checksums-Sha256")) {
			if words := strings.Fields(line); len(words) == 3 {
				p.digests[words[2]] = words[0]
			}
		}
		packages = append(packages, p)
	}
	return packages
}

// field returns the first field of that name in a Debian control file, with its
// continuation lines.
func field(text, name string) string {
	_, rest, found := strings.Cut("\n"+text, "\n"+name+":")
	if !found {
		return ""
	}
	lines := strings.Split(rest, "\n")
	value := lines[0]
	for _, line := range lines[1:] {
		if strings.HasPrefix(line, " ") || strings.HasPrefix(line, "\t") {
			value += "\n" + line
		} else if !strings.HasPrefix(line, "#") {
			break
		}
	}
	return strings.TrimSpace(value)
}
