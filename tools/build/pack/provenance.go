package pack

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
)

// statement is in-toto's, version 1. It has no time and no run's identity, which
// would differ between two packagings of one build.
type statement struct {
	Type          string     `json:"_type"`
	Subject       []resource `json:"subject"`
	PredicateType string     `json:"predicateType"`
	Predicate     object     `json:"predicate"`
}

type object = map[string]any

// resource is in-toto's resource descriptor.
type resource struct {
	Name        string            `json:"name"`
	URI         string            `json:"uri,omitempty"`
	Digest      map[string]string `json:"digest"`
	Annotations map[string]string `json:"annotations,omitempty"`
}

// provenance describes the files with these digests, as SLSA's version 1 does.
func (r *release) provenance(digests map[string]string) statement {
	s := statement{Type: "https://in-toto.io/Statement/v1", PredicateType: "https://slsa.dev/provenance/v1"}
	for _, name := range slices.Sorted(maps.Keys(digests)) {
		s.Subject = append(s.Subject, resource{Name: name, Digest: map[string]string{"sha256": digests[name]}})
	}
	p := r.project
	s.Predicate = object{
		"buildDefinition": object{
			"buildType": "urn:crpatch:build:v1",
			"externalParameters": object{
				"chromium": p.Pin.Version, "source": p.Source().Name(), "profile": r.built.Profile,
				"targets": r.built.Targets, "gnArgs": r.origin.gnArgs,
			},
			"internalParameters":   object{"toolchain": r.built.Toolchain},
			"resolvedDependencies": r.materials(),
		},
		"runDetails": object{"builder": object{"id": "urn:crpatch:builder:unsigned"}},
	}
	return s
}

// materials lists the source, the project, and then the patches in order.
func (r *release) materials() []resource {
	list := []resource{}
	pinned := r.project.Pin.Digests(r.project.Source().Name())
	for _, key := range slices.Sorted(maps.Keys(pinned)) {
		name, isArchive := strings.CutSuffix(key, ".sha256")
		digest := map[string]string{"sha256": pinned[key]}
		if !isArchive {
			name, digest = strings.TrimSuffix(key, ".commit"), map[string]string{"gitCommit": pinned[key]}
		}
		list = append(list, resource{Name: name, Digest: digest})
	}
	if o := r.origin; o.commit != "" {
		list = append(list, resource{Name: r.project.Name, URI: o.url, Digest: map[string]string{"gitCommit": o.commit}})
	}
	for _, patch := range r.origin.patches {
		list = append(list, resource{Name: patch.name, Digest: map[string]string{"sha256": patch.sha256}, Annotations: map[string]string{"layer": patch.layer}})
	}
	return list
}

func (s statement) write(f *os.File) error {
	encoder := json.NewEncoder(f)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(s)
}
