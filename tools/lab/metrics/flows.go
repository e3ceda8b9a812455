package metrics

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"iter"
	"slices"

	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// flowKind says how a value travelled.
type flowKind uint8

const (
	// sentCookie is in a Cookie header, and givenCookie in a Set-Cookie header.
	sentCookie flowKind = iota
	givenCookie
	// leaked is a stored value in a URL, another header or a body.
	leaked
)

// notCompared is the site of a flow in a load that some profile did not complete.
// Such a flow can only show that its value is not unique.
const notCompared = -1

// flow is one value that one party saw in one visit. Its name and value are kept
// as hashes, since a study has millions and a value may take kilobytes.
type flow struct {
	value, name uint64
	// party saw the value, and owner's store held it.
	party, owner         int32
	profile, site, visit int32
	kind                 flowKind
	// thirdParty is true of party, and thirdPartyOwner of owner.
	thirdParty, thirdPartyOwner bool
	inCountedFrame              bool
}

// hash has no random seed, so that the order of the flows, and with it the
// choice of evidence, is the same in every run.
func hash(text string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(text))
	return h.Sum64()
}

// noteFlows adds a frame's flows, under the site that really embedded it.
func (a *analysis) noteFlows(frame studydb.Frame, where flow, compared bool) {
	top := etld.OfURL(frame.Page)
	where.site = notCompared
	if compared {
		where.site = a.sites.number(top)
	}
	add := func(kind flowKind, party, owner, name, value string) {
		if len(value) < a.MinLength {
			return
		}
		f := where
		f.kind, f.name, f.value = kind, hash(name), hash(value)
		f.party, f.thirdParty = a.parties.number(party), party != top
		f.owner, f.thirdPartyOwner = a.parties.number(owner), owner != top
		a.flows = append(a.flows, f)
	}
	for _, c := range frame.Sent {
		add(sentCookie, c.Site, c.Site, c.Name, c.Value)
	}
	for _, c := range frame.Set {
		add(givenCookie, c.Site, c.Site, c.Name, c.Value)
	}
	for _, l := range frame.Leaks {
		add(leaked, l.Site, l.Owner, l.Key, l.Value)
	}
}

// runs yields the stretches of a list in which each item is the same as the first.
func runs[T any](list []T, same func(x, y T) bool) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for start, end := 0, 0; start < len(list); start = end {
			for end < len(list) && same(list[start], list[end]) {
				end++
			}
			if !yield(list[start:end]) {
				return
			}
		}
	}
}

func sameValue(x, y flow) bool  { return x.value == y.value }
func sameParty(x, y flow) bool  { return sameValue(x, y) && x.party == y.party }
func sameCookie(x, y flow) bool { return sameParty(x, y) && x.name == y.name }

func (a *analysis) sortFlows() {
	slices.SortFunc(a.flows, func(x, y flow) int {
		if x.value != y.value {
			return cmp.Compare(x.value, y.value)
		}
		return cmp.Or(cmp.Compare(x.party, y.party), cmp.Compare(x.name, y.name), byPlace(x, y))
	})
}

func byPlace(x, y flow) int {
	return cmp.Or(cmp.Compare(x.site, y.site), cmp.Compare(x.visit, y.visit), cmp.Compare(x.kind, y.kind))
}

// checkBaseline refuses a baseline that blocks third-party cookies, against which
// every policy would seem private and compatible.
func (a *analysis) checkBaseline() error {
	if !a.blocksCookies(a.policies[a.baseline].members) {
		return nil
	}
	if len(a.policies) > 1 && !a.BlockingBaseline {
		return fmt.Errorf("the baseline, %s, blocks third-party cookies, so every policy would seem private and "+
			"compatible; name another with --baseline, or pass --blocking-baseline", a.Baseline)
	}
	a.note(true, "The baseline, %s, blocks third-party cookies. It shows no tracking by them, "+
		"and is no measure of what a page needs.", a.Baseline)
	return nil
}

// blocksCookies reports whether hardly any of the cookies that third parties set
// again and again ever came back. A browser that blocks them may still return
// the few that are partitioned.
func (a *analysis) blocksCookies(profiles []int) bool {
	type cookie struct {
		profile, party int32
		name           uint64
	}
	firstGiven := map[cookie]int32{}
	returned := map[cookie]bool{} // It has only cookies that had the chance.
	for _, f := range a.flows {
		if !f.thirdParty || f.kind == leaked || !slices.Contains(profiles, int(f.profile)) {
			continue
		}
		c := cookie{f.profile, f.party, f.name}
		switch visit, known := firstGiven[c]; {
		case f.kind == sentCookie:
			returned[c] = true
		case !known:
			firstGiven[c] = f.visit
		case visit != f.visit && !returned[c]:
			returned[c] = false
		}
	}
	count := 0
	for _, came := range returned {
		if came {
			count++
		}
	}
	return count*10 < len(returned)
}
