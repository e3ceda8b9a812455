package reach

import (
	"bytes"
	"slices"
)

// A version is the files of one tree that have been read so far.
type version struct {
	read Reader
	// files has nil for a file that the tree lacks.
	files map[string][]byte
	// wanted holds the names that any of our lines use. Only those are looked for.
	wanted   map[string]bool
	links    map[string][]link
	mentions map[string]map[string]bool
	outer    map[string]map[string]bool
	arity    map[[2]string]uint64
}

func newVersion(read Reader, wanted map[string]bool) *version {
	return &version{
		read: read, files: map[string][]byte{}, wanted: wanted, links: map[string][]link{},
		mentions: map[string]map[string]bool{}, outer: map[string]map[string]bool{}, arity: map[[2]string]uint64{},
	}
}

// fetch reads, in one go, those of the files that have not been asked for yet.
func (v *version) fetch(names []string) error {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, known := v.files[name]
		return known
	})
	if len(names) == 0 {
		return nil
	}
	slices.Sort(names)
	names = slices.Compact(names)
	found, err := v.read(names)
	for _, name := range names {
		v.files[name] = found[name]
	}
	return err
}

func (v *version) has(name string) bool { return v.files[name] != nil }

func (v *version) linksOf(name string) []link {
	found, known := v.links[name]
	if !known && v.has(name) {
		found = links(name, v.files[name])
		v.links[name] = found
	}
	return found
}

// resolve returns the file that a link leads to, or "".
func (v *version) resolve(l link) string {
	if i := slices.IndexFunc(l.places, v.has); i >= 0 {
		return l.places[i]
	}
	return ""
}

// linked returns the files that a file includes, with the lines that we add to it.
func (v *version) linked(name string, added []byte) []string {
	var out []string
	for _, l := range slices.Concat(v.linksOf(name), links(name, added)) {
		if to := v.resolve(l); to != "" {
			out = append(out, to)
		}
	}
	return out
}

// reach returns the files whose declarations a file is taken to see.
func (v *version) reach(name string, added []byte) []string {
	out := v.linked(name, added)
	for _, through := range slices.Clone(out) {
		if leadsOn(name, through) {
			out = append(out, v.linked(through, nil)...)
		}
	}
	return out
}

// mentionsIn returns the wanted names that a file's code has.
func (v *version) mentionsIn(name string) map[string]bool {
	found, known := v.mentions[name]
	if known {
		return found
	}
	found = map[string]bool{}
	eachWord(name, v.files[name], func(line []byte, lo, hi int) {
		if v.wanted[string(line[lo:hi])] {
			found[string(line[lo:hi])] = true
		}
		if hi < len(line) && line[hi] == '(' && v.wanted[string(line[lo:hi+1])] {
			found[string(line[lo:hi+1])] = true
		}
	})
	v.mentions[name] = found
	return found
}

// eachUse visits the names that some code uses. An accessor's name comes with its
// bracket, as "profile(", since the word alone would be found in every header.
func eachUse(name string, text []byte, visit func([]byte)) {
	eachWord(name, text, func(line []byte, lo, hi int) {
		member := bytes.HasSuffix(line[:lo], []byte(".")) || bytes.HasSuffix(line[:lo], []byte("->"))
		if member && line[lo] >= 'a' && hi < len(line) && line[hi] == '(' {
			hi++
		}
		visit(line[lo:hi])
	})
}

// eachWord visits the words of a file, but for its comments and includes. It runs
// over a hundred megabytes, so it reads no more syntax than that.
func eachWord(name string, text []byte, visit func(line []byte, lo, hi int)) {
	comment := []byte("//")
	if kindOf(name) == gn {
		comment = []byte("#")
	}
	for line := range bytes.Lines(text) {
		line, _, _ = bytes.Cut(bytes.TrimLeft(line, " \t"), comment)
		if bytes.HasPrefix(line, []byte("* ")) || bytes.HasPrefix(line, []byte("#include")) {
			continue
		}
		for lo := 0; lo < len(line); lo++ {
			hi := lo
			for hi < len(line) && isWordByte(line[hi]) {
				hi++
			}
			if hi-lo > 2 {
				visit(line, lo, hi)
			}
			lo = hi
		}
	}
}

func isWordByte(c byte) bool {
	return c == '_' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}
