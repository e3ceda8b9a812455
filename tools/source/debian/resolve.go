package debian

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"pault.ag/go/debian/control"

	"pagelength/tools/source/debian/mirror"
	"pagelength/tools/source/fetch"
	"pagelength/tools/source/pin"
)

var (
	// rootSuites hold Debian 12, which is the root's system and so the oldest
	// that the browser runs on. The security suite has the newer versions.
	rootSuites = []string{"bookworm-security", "bookworm"}
	// laterSuites have Debian 13's packaging, which stands in where a mirror lacks
	// Debian 12's. They are asked one by one, since a mirror may lack either.
	laterSuites = [][]string{{"trixie-security"}, {"trixie"}}
)

// sourcePackage is one version in a mirror's signed list of sources.
type sourcePackage struct {
	version, revision string
	// digests maps each file's name to its SHA-256.
	digests map[string]string
}

// Versions implements [source.Lister].
func (s *Source) Versions(ctx context.Context, log io.Writer) ([]string, error) {
	packages, err := s.list(ctx, rootSuites, log)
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

// Resolve implements [source.Source]. The digests come from a list that Debian
// has signed. It takes the first packaging that a mirror really serves.
func (s *Source) Resolve(ctx context.Context, log io.Writer) (map[string]string, error) {
	var listed []sourcePackage
	for _, suites := range s.suitesInTurn() {
		packages, err := s.list(ctx, suites, log)
		if err != nil && slices.Equal(suites, rootSuites) {
			return nil, err
		}
		listed = append(listed, packages...)
		for _, p := range s.candidates(packages) {
			_, err := s.mirrors(log).GetSourceFromMirror(ctx, s.config.Downloads(), p.packaging())
			if !errors.Is(err, fetch.ErrNotFound) {
				return p.entries(), err
			}
		}
	}
	// What no mirror serves may still be in the snapshot archive.
	if dropped := s.candidates(listed); len(dropped) > 0 {
		return dropped[0].entries(), nil
	}
	return nil, fmt.Errorf("the Debian mirrors have no Chromium %s, only %s; take one of those, or set CRPATCH_SOURCE=official, "+
		"which has every release", s.config.Pin.Version, strings.Join(versionsOf(listed), ", "))
}

// suitesInTurn keeps a point update with the packaging that the pin had. The other
// has other Build-Depends, and so would cost a new root and a whole build.
func (s *Source) suitesInTurn() [][]string {
	before := s.config.Before
	if before != nil && pin.SameRelease(before.Version, s.config.Pin.Version) && strings.Contains(before.Get(Name+".revision"), "deb13") {
		return slices.Concat(laterSuites, [][]string{rootSuites})
	}
	return slices.Concat([][]string{rootSuites}, laterSuites)
}

// candidates returns the packages of the pinned version, the pinned revision first.
func (s *Source) candidates(packages []sourcePackage) []sourcePackage {
	var found []sourcePackage
	for _, p := range packages {
		switch {
		case p.version != s.config.Pin.Version:
		case p.revision == s.config.Pin.Get(Name+".revision"):
			found = slices.Insert(found, 0, p)
		default:
			found = append(found, p)
		}
	}
	return found
}

func (p sourcePackage) packaging() mirror.SourceFile {
	version := p.version + "-" + p.revision
	name := "chromium_" + version + ".debian.tar.xz"
	return mirror.SourceFile{Package: "chromium", Version: version, Name: name, SHA256: p.digests[name]}
}

// entries returns what the pin records of the package.
func (p sourcePackage) entries() map[string]string {
	entries := map[string]string{Name + ".revision": p.revision, Name + ".packaging.sha256": p.packaging().SHA256}
	for name, digest := range p.digests {
		if part, ok := strings.CutPrefix(name, "chromium_"+p.version+"."); ok && strings.HasSuffix(part, ".tar.xz") {
			entries[Name+"."+strings.TrimSuffix(part, ".tar.xz")+".sha256"] = digest
		}
	}
	return entries
}

// list returns Chromium's source packages in the suites.
func (s *Source) list(ctx context.Context, suites []string, log io.Writer) ([]sourcePackage, error) {
	entries, err := s.readLists(ctx, suites, "source/Sources.xz", log)
	if err != nil {
		return nil, err
	}
	var packages []sourcePackage
	for _, entry := range entries {
		version, revision, _ := strings.Cut(entry.Values["Version"], "-")
		if entry.Values["Package"] != "chromium" || pin.CheckVersion(version) != nil {
			continue
		}
		var files struct {
			Digests []control.SHA256FileHash `control:"Checksums-Sha256" delim:"\n" strip:"\n\r\t "`
		}
		if err := control.UnpackFromParagraph(entry, &files); err != nil {
			return nil, fmt.Errorf("the mirror's entry for chromium %s: %w", version, err)
		}
		p := sourcePackage{version, revision, map[string]string{}}
		for _, file := range files.Digests {
			p.digests[file.Filename] = file.Hash
		}
		packages = append(packages, p)
	}
	return packages, nil
}

// readLists returns the entries of one list in each of the suites.
func (s *Source) readLists(ctx context.Context, suites []string, list string, log io.Writer) ([]control.Paragraph, error) {
	fmt.Fprintln(log, "reading the mirror's package lists")
	mirrors := s.mirrors(log)
	var all []control.Paragraph
	for _, suite := range suites {
		entries, err := mirrors.List(ctx, filepath.Join(s.config.Downloads(), "lists"), suite, list)
		if err != nil {
			return nil, err
		}
		all = append(all, entries...)
	}
	return all, nil
}
