// Package behaviour describes what a frame did, as a set of labelled edges.
// Labels hold nothing that differs between two equal loads: no full URL, no
// stored value and no identifier.
package behaviour

import (
	"fmt"
	"slices"
	"strings"
)

// Type is the kind of a node. Databases store its name.
type Type uint8

// The paper's node types.
const (
	DOMRoot Type = iota
	FrameOwner
	Script
	JSBuiltin
	Resource
	CookieJar
	LocalStorage
	SessionStorage
	WebAPI
	HTMLElement
	Text

	NumTypes = iota
)

var typeNames = [NumTypes]string{
	"dom-root", "frame-owner", "script", "js-builtin", "resource", "cookie-jar",
	"local-storage", "session-storage", "web-api", "html-element", "text",
}

func (t Type) String() string { return typeNames[t] }

// ParseType returns the type that has the given name.
func ParseType(name string) (Type, bool) {
	i := slices.Index(typeNames[:], name)
	return Type(i), i >= 0
}

// Types is a set of node types, a bit for each.
type Types uint16

const (
	// AllTypes holds every type.
	AllTypes Types = 1<<NumTypes - 1
	// PaperTypes is the subset that the paper's own search chose.
	PaperTypes = AllTypes &^ (1<<WebAPI | 1<<HTMLElement | 1<<Text)
)

// ParseTypes reads "all", "paper" or names joined by commas.
func ParseTypes(text string) (Types, error) {
	switch text {
	case "all":
		return AllTypes, nil
	case "paper":
		return PaperTypes, nil
	}
	var set Types
	for name := range strings.SplitSeq(text, ",") {
		t, ok := ParseType(strings.TrimSpace(name))
		if !ok {
			return 0, fmt.Errorf("%q is not a node type; use paper, all or some of %s", name,
				strings.Join(typeNames[:], ","))
		}
		set |= 1 << t
	}
	return set, nil
}

// Has reports whether every type of other is in s.
func (s Types) Has(other Types) bool { return other&^s == 0 }

// Names lists the types in s.
func (s Types) Names() []string {
	names := []string{}
	for t, name := range typeNames {
		if s.Has(1 << t) {
			names = append(names, name)
		}
	}
	return names
}

// Node is one end of an edge. Scripts and resources are labelled by eTLD+1,
// APIs by name and elements by tag.
type Node struct {
	Type  Type
	Label string
}

func (n Node) String() string { return strings.TrimSpace(n.Type.String() + " " + n.Label) }

// Edge is one action. Kind follows PageGraph's edge types. Detail is a storage
// key, an attribute's name, a resource type or the like.
type Edge struct {
	Source       Node
	Kind, Detail string
	Target       Node
}

// Types returns the types of the edge's ends. An edge counts under a subset
// that has both.
func (e Edge) Types() Types { return 1<<e.Source.Type | 1<<e.Target.Type }

func (e Edge) String() string {
	action := e.Kind
	if e.Detail != "" {
		action += " (" + e.Detail + ")"
	}
	return e.Source.String() + " > " + action + " > " + e.Target.String()
}
