package debian

import (
	"bytes"
	"fmt"
	"slices"

	"pault.ag/go/debian/control"
	"pault.ag/go/debian/dependency"
)

// alsoNeeded is what every Debian build may assume, a font for the browser's pages,
// the libclang that Debian 12's bindgen knows, a faster allocator for clang, and the
// programs that carry compiles to a cache or to workers, with those that they run.
const alsoNeeded = "build-essential, fonts-dejavu-core, libclang1-14, libjemalloc2, " +
	"ccache, sccache, distcc, icecc, file, openssh-client"

// unneeded holds the Build-Depends that the root goes without.
var unneeded = []string{
	// These serve only Debian's packaging and its tests.
	"debhelper", "devscripts", "valgrind", "xvfb", "xfonts-base", "fonts-ipafont-gothic", "fonts-ipafont-mincho",
	// We build a gn that is new enough. Go's one use is pre-generated.
	"generate-ninja", "golang",
	// The version that is asked for is for ARM's video decoders. The C library brings Debian 12's.
	"linux-libc-dev",
}

// renamed maps packages of Debian's Rust to those of the newer one that Debian 12 has for browsers.
var renamed = map[string]string{"rustc": "rustc-web", "rustfmt": "rustfmt-web", "libstd-rust-dev": "libstd-rust-web-dev"}

// buildDepends returns what the root must hold, given the packaging's control file.
func buildDepends(controlFile []byte) (*dependency.Dependency, error) {
	var source struct {
		Depends dependency.Dependency `control:"Build-Depends"`
	}
	if err := control.Unmarshal(&source, bytes.NewReader(controlFile)); err != nil {
		return nil, fmt.Errorf("read debian/control: %w", err)
	}
	needs, err := dependency.Parse(alsoNeeded)
	if err != nil {
		return nil, err
	}
	for _, relation := range source.Depends.Relations {
		var choices []dependency.Possibility
		for _, p := range relation.Possibilities {
			if !appliesHere(p) || slices.Contains(unneeded, p.Name) {
				continue
			}
			if name, ok := renamed[p.Name]; ok {
				p.Name = name
			}
			choices = append(choices, dependency.Possibility{Name: p.Name, Version: p.Version})
		}
		if choices != nil {
			needs.Relations = append(needs.Relations, dependency.Relation{Possibilities: choices})
		}
	}
	return needs, nil
}

// appliesHere reports whether a dependency holds for amd64, with no build profile such as "cross".
func appliesHere(p dependency.Possibility) bool {
	amd64, _ := dependency.ParseArch("amd64") // The name is valid.
	if p.Architectures != nil && !p.Architectures.Matches(amd64) {
		return false
	}
	needsProfile := func(stage dependency.Stage) bool { return !stage.Not }
	return len(p.StageSets) == 0 || slices.ContainsFunc(p.StageSets, func(set dependency.StageSet) bool {
		return !slices.ContainsFunc(set.Stages, needsProfile)
	})
}
