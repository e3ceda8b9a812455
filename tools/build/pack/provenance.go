package pack

import (
	"encoding/json"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
)

// statement is in-toto's, version 1. It has no time and no run's identity, which
// would differ between two packagings of one build.
type statement struct {
	Type          string     `json:"_type"`
	Subject       []resource `json:"subject"`
	PredicateType string     `json:"predicateType"`
	Predicate     predicate  `json:"predicate"`
}

// predicate is SLSA's provenance, version 1.
type predicate struct {
	BuildDefinition struct {
		BuildType          string     `json:"buildType"`
		ExternalParameters parameters `json:"externalParameters"`
		InternalParameters struct {
			Toolchain map[string]string `json:"toolchain"`
		} `json:"internalParameters"`
		ResolvedDependencies []resource `json:"resolvedDependencies"`
	} `json:"buildDefinition"`
	RunDetails struct {
		Builder struct {
			ID string `json:"id"`
		} `json:"builder"`
	} `json:"runDetails"`
}

type parameters struct {
	Chromium string   `json:"chromium"`
	Source   string   `json:"source"`
	Profile  string   `json:"profile"`
	Targets  []string `json:"targets"`
	Layers   []string `json:"layers"`
	GNArgs   []string `json:"gnArgs"`
}

// resource is in-toto's resource descriptor.
type resource struct {
	Name        string      `json:"name"`
	URI         string      `json:"uri,omitempty"`
	Digest      digest      `json:"digest"`
	Annotations annotations `json:"annotations,omitzero"`
}

type digest struct {
	SHA256    string `json:"sha256,omitempty"`
	GitCommit string `json:"gitCommit,omitempty"`
}

// annotations name the layer of a patch or a whole file, or the package of a bundled library.
type annotations struct {
	Layer   string `json:"layer,omitempty"`
	Package string `json:"package,omitempty"`
	Version string `json:"version,omitempty"`
}

// provenance describes the files with these digests.
func (r *release) provenance(digests map[string]string) statement {
	s := statement{Type: "https://in-toto.io/Statement/v1", PredicateType: "https://slsa.dev/provenance/v1"}
	for _, name := range slices.Sorted(maps.Keys(digests)) {
		s.Subject = append(s.Subject, resource{Name: name, Digest: digest{SHA256: digests[name]}})
	}
	definition := &s.Predicate.BuildDefinition
	definition.BuildType = "urn:crpatch:build:v1"
	definition.ExternalParameters = parameters{
		Chromium: r.project.Pin.Version,
		Source:   r.project.Source().Name(),
		Profile:  r.built.Profile,
		Targets:  r.built.Targets,
		Layers:   r.origin.layers,
		GNArgs:   r.origin.gnArgs,
	}
	definition.InternalParameters.Toolchain = r.built.Toolchain
	definition.ResolvedDependencies = r.materials()
	s.Predicate.RunDetails.Builder.ID = "urn:crpatch:builder:unsigned"
	return s
}

// materials lists the source, the project, the patches in order, and the bundled libraries.
func (r *release) materials() []resource {
	list := []resource{}
	pinned := r.project.Pin.Digests(r.project.Source().Name())
	for _, key := range slices.Sorted(maps.Keys(pinned)) {
		if name, isArchive := strings.CutSuffix(key, ".sha256"); isArchive {
			list = append(list, resource{Name: name, Digest: digest{SHA256: pinned[key]}})
		} else {
			name = strings.TrimSuffix(key, ".commit")
			list = append(list, resource{Name: name, Digest: digest{GitCommit: pinned[key]}})
		}
	}
	if o := r.origin; o.commit != "" {
		list = append(list, resource{Name: r.project.Name, URI: o.url, Digest: digest{GitCommit: o.commit}})
	}
	list = append(list, r.origin.patches...)
	for _, library := range r.libraries {
		list = append(list, resource{
			Name:        path.Base(library.name),
			Digest:      digest{SHA256: library.sha256},
			Annotations: annotations{Package: library.owner, Version: library.version},
		})
	}
	return list
}

func (s statement) write(f *os.File) error {
	encoder := json.NewEncoder(f)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(s)
}
