package bisect

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

// Whatever is skipped, the search ends with bounds around the fault, between which all is skipped.
// With no skips it takes a logarithm's worth of tries.
func TestSearchFindsEveryFault(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for patches := 1; patches <= 40; patches++ {
		for fault := 1; fault <= patches; fault++ {
			for _, skipping := range []bool{false, true} {
				s, tries := make(search, patches+1), 0
				for n, more := s.next(); more; n, more = s.next() {
					if tries++; s[n] != "" {
						t.Fatalf("%d of %d is tried twice", n, patches)
					}
					switch {
					case skipping && n < patches && random.IntN(3) == 0:
						s[n] = Skip
					case n >= fault:
						s[n] = Bad
					default:
						s[n] = Good
					}
				}
				good, bad := s.bounds()
				untried := slices.ContainsFunc(s[good+1:bad], func(v Verdict) bool { return v != Skip })
				if good >= fault || bad < fault || untried || !skipping && tries > bits.Len(uint(patches))+2 {
					t.Fatalf("the fault at %d of %d: %d tries gave %q", fault, patches, tries, s)
				}
			}
		}
	}
}
