package bisect

import "slices"

// Verdict is what a command said of a tree.
type Verdict string

// The verdicts.
const (
	Good Verdict = "good"
	Bad  Verdict = "bad"
	// Skip means that this tree cannot be tested, as when it does not compile.
	Skip Verdict = "skip"
)

// A search looks for the shortest start of a series that is bad. It holds a verdict for each
// number of patches from none to all, or nothing where that number is yet to be tried.
type search []Verdict

// bounds returns the fewest patches known to be bad, and the most below that known to be good.
// Either is -1 if there is none.
func (s search) bounds() (good, bad int) {
	bad = slices.Index(s, Bad)
	good = bad - 1
	for good >= 0 && s[good] != Good {
		good--
	}
	return max(good, -1), bad
}

// next returns the number of patches to try, or false once the search is over.
//
// A try may cost a build. So the unpatched tree, which is the furthest from what the tree has, is
// tried only if every other try was bad.
func (s search) next() (int, bool) {
	good, bad := s.bounds()
	if all := len(s) - 1; bad < 0 {
		return all, s[all] == ""
	}
	low := max(good, 0)
	middle := (low + bad) / 2
	for distance := range bad - low {
		for _, n := range []int{middle + distance, middle - distance} {
			if low < n && n < bad && s[n] == "" {
				return n, true
			}
		}
	}
	return 0, good < 0 && s[0] == ""
}
