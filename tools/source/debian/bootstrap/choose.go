// Package bootstrap makes a Debian root from packages, with no apt, dpkg or
// privileges. It unpacks them and runs none of their scripts.
package bootstrap

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"pault.ag/go/debian/control"
	"pault.ag/go/debian/dependency"
	"pault.ag/go/debian/version"
)

// Package is one version of a binary package in a mirror's list.
type Package struct {
	control.Paragraph
	Name    string
	Version version.Version
	// source is the source package, and sourceVersion its version.
	source, sourceVersion string
}

// Catalog holds the packages on offer.
type Catalog struct {
	// byName has each name's versions, newest first, and providers has the
	// packages that stand for a virtual name.
	byName, providers map[string][]*Package
	essential         []string
}

// NewCatalog indexes the entries of lists of binary packages.
func NewCatalog(entries []control.Paragraph) (*Catalog, error) {
	c := &Catalog{byName: map[string][]*Package{}, providers: map[string][]*Package{}}
	for _, entry := range entries {
		p, err := newPackage(entry)
		if err != nil {
			return nil, fmt.Errorf("the mirror's entry for %s: %w", entry.Values["Package"], err)
		}
		c.byName[p.Name] = append(c.byName[p.Name], p)
		if entry.Values["Essential"] == "yes" {
			c.essential = append(c.essential, p.Name)
		}
		for provided := range strings.SplitSeq(entry.Values["Provides"], ",") {
			name, _, _ := strings.Cut(strings.TrimSpace(provided), " ")
			c.providers[name] = append(c.providers[name], p)
		}
	}
	for _, versions := range c.byName {
		slices.SortStableFunc(versions, func(a, b *Package) int { return version.Compare(b.Version, a.Version) })
	}
	return c, nil
}

func newPackage(entry control.Paragraph) (*Package, error) {
	p := &Package{Paragraph: entry, Name: entry.Values["Package"]}
	p.source, p.sourceVersion = p.Name, entry.Values["Version"]
	// The field is absent, "NAME", or "NAME (VERSION)".
	words := strings.Fields(entry.Values["Source"])
	if len(words) > 0 {
		p.source = words[0]
	}
	if len(words) > 1 {
		p.sourceVersion = strings.Trim(words[1], "()")
	}
	var err error
	p.Version, err = version.Parse(entry.Values["Version"])
	return p, err
}

// choice is a set of packages that is being put together.
type choice struct {
	*Catalog
	chosen map[string]*Package
	// sources holds the version that each source package was first taken at.
	sources map[string]string
	// unread holds the chosen packages whose own needs are still to be met.
	unread []*Package
}

// Choose returns the wanted packages, Debian's essential ones, and all that they
// depend on, sorted by name.
//
// A wanted package with a version limit is taken at the oldest version within
// it: the packaging was made for that one, and a later compiler may refuse it.
// Any other is the newest, except that the packages of one source agree.
func (c *Catalog) Choose(wanted []dependency.Relation) ([]*Package, error) {
	set := &choice{Catalog: c, chosen: map[string]*Package{}, sources: map[string]string{}}
	for _, relation := range wanted {
		first := relation.Possibilities[0]
		if fitting := c.fitting(first); first.Version != nil && len(fitting) > 0 {
			set.add(set.agreeing(fitting, fitting[len(fitting)-1]))
		}
	}
	for _, name := range c.essential {
		wanted = append(slices.Clip(wanted), dependency.Relation{Possibilities: []dependency.Possibility{{Name: name}}})
	}
	if err := set.meet(wanted); err != nil {
		return nil, fmt.Errorf("the build needs %w", err)
	}
	for len(set.unread) > 0 {
		p := set.unread[0]
		set.unread = set.unread[1:]
		for _, field := range []string{"Pre-Depends", "Depends"} {
			needs, err := dependency.Parse(p.Values[field])
			if err != nil {
				return nil, fmt.Errorf("the %s of %s: %w", field, p.Name, err)
			}
			if err := set.meet(needs.Relations); err != nil {
				return nil, fmt.Errorf("%s needs %w", p.Name, err)
			}
		}
	}
	return slices.SortedFunc(maps.Values(set.chosen), func(a, b *Package) int { return strings.Compare(a.Name, b.Name) }), nil
}

// fitting returns the real packages that a dependency accepts, newest first.
func (c *Catalog) fitting(need dependency.Possibility) []*Package {
	return slices.DeleteFunc(slices.Clone(c.byName[need.Name]), func(p *Package) bool {
		return need.Version != nil && !need.Version.SatisfiedBy(p.Version)
	})
}

func (s *choice) meet(relations []dependency.Relation) error {
	for _, relation := range relations {
		var offers []*Package
		for _, need := range relation.Possibilities {
			offers = slices.Concat(offers, s.fitting(need), s.providers[need.Name])
		}
		if slices.ContainsFunc(offers, func(p *Package) bool { return s.chosen[p.Name] == p }) {
			continue
		}
		// A package that is chosen at another version cannot be had twice.
		offers = slices.DeleteFunc(offers, func(p *Package) bool { return s.chosen[p.Name] != nil })
		if len(offers) == 0 {
			return fmt.Errorf("%s, which the mirror does not offer", relation)
		}
		s.add(s.agreeing(offers, offers[0]))
	}
	return nil
}

// agreeing returns the version of preferred, among offers, that agrees with the
// packages chosen from its source. If there is none, it returns preferred.
func (s *choice) agreeing(offers []*Package, preferred *Package) *Package {
	for _, p := range offers {
		if p.Name == preferred.Name && p.sourceVersion == s.sources[p.source] {
			return p
		}
	}
	return preferred
}

func (s *choice) add(p *Package) {
	s.chosen[p.Name], s.unread = p, append(s.unread, p)
	if s.sources[p.source] == "" {
		s.sources[p.source] = p.sourceVersion
	}
}
