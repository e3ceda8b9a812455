package brave

import (
	"context"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/source"
)

// The kinds of [source.Clash].
const (
	kindPatched    = "patched"
	kindOverridden = "overridden"
	kindRewritten  = "rewritten"
	kindReplaced   = "replaced"
)

// change is a file of brave-core that changes one of Chromium's.
type change struct {
	kind, name string
	// repository is the sub-repository that a patch's paths start from.
	repository string
}

// changesTo returns what brave-core, whose sorted names are given, does to a file of Chromium.
func changesTo(file string, core []string) []change {
	var possible []change
	// A patch lies in its sub-repository's folder, and is named after the rest of the path.
	parts := strings.Split(file, "/")
	for i := range parts {
		repository := path.Join(parts[:i]...)
		name := path.Join("patches", repository, strings.Join(parts[i:], "-")+".patch")
		possible = append(possible, change{kindPatched, name, repository})
	}
	// A DEPS file there rules the overrides beside it, and overrides nothing.
	if path.Base(file) != "DEPS" {
		possible = append(possible, change{kind: kindOverridden, name: "chromium_src/" + file})
	}
	for _, extension := range []string{".yaml", ".toml"} {
		possible = append(possible, change{kind: kindRewritten, name: "rewrite/" + file + extension})
	}
	// Each build copies Brave's own strings over Chromium's. They lie at the same path, less chrome/.
	if slices.Contains([]string{".grd", ".grdp", ".xtb"}, path.Ext(file)) {
		possible = append(possible, change{kind: kindReplaced, name: strings.TrimPrefix(file, "chrome/")})
	}
	return slices.DeleteFunc(possible, func(c change) bool {
		_, found := slices.BinarySearch(core, c.name)
		return !found
	})
}

// Clashes implements [source.Fork]. An override or a replacement never makes a patch fail. It takes
// effect in the build, so only this list shows it before one.
func (s *Source) Clashes(ctx context.Context, paths []string, log io.Writer) ([]source.Clash, error) {
	core, _, err := s.openPinned(ctx, log)
	if err != nil {
		return nil, err
	}
	names, err := core.Names(ctx)
	if err != nil {
		return nil, err
	}
	clashes := []source.Clash{}
	for _, file := range paths {
		for _, c := range changesTo(file, names) {
			clashes = append(clashes, source.Clash{Path: file, Kind: c.kind, By: coreFolder + "/" + c.name})
		}
	}
	return clashes, nil
}

// Patched implements [source.Fork].
func (s *Source) Patched(ctx context.Context, log io.Writer) (source.Snapshot, error) {
	core, _, err := s.openPinned(ctx, log)
	if err != nil {
		return nil, err
	}
	names, err := core.Names(ctx)
	if err != nil {
		return nil, err
	}
	chromium, err := s.Pristine(ctx, log)
	return &patched{chromium: chromium, core: core, coreNames: names}, err
}

// patched applies Brave's patches to the files that are read. A rewrite needs no work here,
// since Brave commits the patch that each one generates.
type patched struct {
	chromium, core source.Snapshot
	coreNames      []string
}

// Names implements [source.Snapshot].
func (p *patched) Names(ctx context.Context) ([]string, error) {
	names, err := p.chromium.Names(ctx)
	for _, name := range p.coreNames {
		names = append(names, coreFolder+"/"+name)
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

// Read implements [source.Snapshot].
func (p *patched) Read(ctx context.Context, names []string) (map[string]source.File, error) {
	var upstream, own []string
	patches := map[string]string{}
	for _, name := range names {
		if rest, isOwn := strings.CutPrefix(name, coreFolder+"/"); isOwn {
			own = append(own, rest)
			continue
		}
		upstream = append(upstream, name)
		for _, c := range changesTo(name, p.coreNames) {
			if c.kind == kindPatched {
				patches[c.name] = c.repository
			}
		}
	}
	files, err := p.chromium.Read(ctx, upstream)
	if err != nil {
		return nil, err
	}
	order := slices.Sorted(maps.Keys(patches))
	core, err := p.core.Read(ctx, slices.Concat(own, order))
	if err != nil {
		return nil, err
	}
	for _, name := range own {
		if file, found := core[name]; found {
			files[coreFolder+"/"+name] = file
		}
	}
	for _, name := range order {
		if err := apply(files, name, core[name].Data, patches[name]); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// apply changes the files by one of Brave's patches, each of which edits a single file.
func apply(files map[string]source.File, name string, text []byte, repository string) error {
	patch, err := diff.Parse(coreFolder+"/"+name, text, diff.Placement{Strip: 1, Dir: repository})
	if err != nil {
		return err
	}
	blobs := map[string]*diff.Blob{}
	for _, path := range patch.Paths() {
		file, found := files[path]
		if !found {
			// A dash in a name can make one file's patch look like another's.
			return nil
		}
		blobs[path] = &diff.Blob{Data: file.Data, Mode: diff.Regular}
	}
	outcome := patch.Apply(blobs)
	if len(outcome.Failures) > 0 {
		return fmt.Errorf("one of Brave's own patches does not fit the pinned Chromium: %s; "+
			"record the tag again with 'crpatch pin --source brave'", outcome.Failures[0])
	}
	outcome.Commit(blobs)
	for path, blob := range blobs {
		files[path] = source.File{Data: blob.Bytes(), Mode: files[path].Mode}
	}
	return nil
}
