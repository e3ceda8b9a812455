package merge

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// rules resolves the regions of one file that git would stop at.
type rules struct {
	lang *language
	// base and ours have upstream's renames applied, line for line.
	base, ours, up *document
	renames        []rename
	upEdits        []edit
	regions        []region
	// What upstream added anywhere in the file: trimmed lines, and names.
	addedLines, addedNames bag
	// The trimmed lines that our patch adds, to this file or another.
	written nameSet
	// Upstream's lines that moved edits have claimed.
	claimed            []span
	baseIndex, upIndex func() index
}

// A verdict is a region's resolution. Only a move has more than one splice, or
// one outside the region.
type verdict struct {
	splices []splice
	reasons []Reason
	details []string
	// moved is set if each of our edits has a splice of its own, somewhere else.
	moved  bool
	grafts []Graft
	// discarded holds the lines of base whose deletion overrode upstream's edits.
	discarded []span
	// proposing lets the rules take steps that are likely but not safe. Each such
	// step is noted in offered.
	proposing bool
	offered   *Proposal
}

func (v *verdict) note(reason Reason, detail string) {
	if !slices.Contains(v.reasons, reason) {
		v.reasons = append(v.reasons, reason)
	}
	if !slices.Contains(v.details, detail) {
		v.details = append(v.details, detail)
	}
}

// A doubt says why a rule gave up. It is empty if there is none.
type doubt string

func doubtf(format string, args ...any) doubt { return doubt(fmt.Sprintf(format, args...)) }

const overlap doubt = "both sides changed the same lines"

// maxRegion is the most lines, of all three versions, that the rules look at.
// It bounds their quadratic steps; so large a rewrite needs a person anyway.
const maxRegion = 4000

func newRules(m *merger) *rules {
	lang := languageOf(m.in.Path)
	x := &rules{
		lang: lang, base: read(lang, m.baseLines), ours: read(lang, m.ourLines), up: read(lang, m.upLines),
		upEdits: m.upEdits, regions: m.regions, addedLines: bag{}, addedNames: bag{},
	}
	x.applyRenames()
	x.written = nameSet{}
	maps.Copy(x.written, m.in.Written)
	for _, e := range m.ourEdits {
		for _, line := range cut(x.ours.lines, e.new) {
			x.written[strings.TrimSpace(line)] = true
		}
	}
	x.baseIndex, x.upIndex = sync.OnceValue(func() index { return indexLines(x.base.lines) }), m.upIndex
	for _, e := range m.upEdits {
		for _, line := range cut(m.upLines, e.new) {
			x.addedLines[strings.TrimSpace(line)]++
		}
		before := bagOf(names(x.base.in(e.old)))
		for name, n := range bagOf(names(x.up.in(e.new))) {
			x.addedNames[name] += max(0, n-before[name])
		}
	}
	return x
}

func (x *rules) resolve(r region) (*verdict, doubt) {
	v := &verdict{}
	if d := x.inPlace(v, r); d != "" {
		if v = x.followMove(r); v == nil {
			return nil, d
		}
	}
	x.noteRenames(v, r)
	return v, ""
}

// inPlace gives v the splice that merges a region where it is.
func (x *rules) inPlace(v *verdict, r region) doubt {
	lines, d := x.mergeRegion(v, r)
	if d != "" {
		return d
	}
	v.splices = []splice{{at: r.up, lines: lines}}
	return x.checkSeams(r, lines)
}

func (x *rules) mergeRegion(v *verdict, r region) ([]string, doubt) {
	if x.sameMeaning(r.ours, r.up) {
		v.note(Absorbed, "upstream has made the same edit")
		return cut(x.up.lines, r.up), ""
	}
	if x.isList(r) {
		return x.mergeList(v, r)
	}
	if r.base.len()+r.ours.len()+r.up.len() > maxRegion && !x.onlyRespaced(r) {
		return nil, overlap
	}
	return x.weave(v, r)
}

// onlyRespaced reports whether upstream kept every token of a region, as when it
// converts a whole file's line endings.
func (x *rules) onlyRespaced(r region) bool {
	return key(x.base.in(r.base)) == key(x.up.in(r.up))
}

// sameMeaning reports whether lines of ours and of upstream differ only in layout.
func (x *rules) sameMeaning(ours, up span) bool {
	return key(x.ours.in(ours)) == key(x.up.in(up)) && x.ours.situation(ours.hi) == x.up.situation(up.hi) &&
		(!x.lang.offside || slices.Equal(x.ours.indents(ours), x.up.indents(up)))
}

// checkSeams refuses lines that would run into each other for want of a newline.
func (x *rules) checkSeams(r region, lines []string) doubt {
	above, below := span{max(0, r.up.lo-1), r.up.lo}, span{r.up.hi, min(len(x.up.lines), r.up.hi+1)}
	all := slices.Concat(cut(x.up.lines, above), lines, cut(x.up.lines, below))
	for i := range len(all) - 1 {
		if !strings.HasSuffix(all[i], "\n") {
			return "one side ends the file without a newline where the other goes on"
		}
	}
	return ""
}
