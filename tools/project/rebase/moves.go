package rebase

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// A move is where upstream put a file that is no longer at its path.
type move struct {
	To string `json:"to"`
	// Kept is the percentage of the text that the two have in common.
	Kept int `json:"kept"`
	// Sure is false for a mere hint.
	Sure bool `json:"sure"`
}

// maxCandidates is how many likely names are looked at for one vanished file.
const maxCandidates = 60

// findMoves looks for each vanished file among the new files of a like name or
// place, and adds those that it finds to in.
func (in *inputs) findMoves(ctx context.Context, from, to version, vanished []string) error {
	if len(vanished) == 0 {
		return nil
	}
	byRealm := map[string][]string{}
	for _, old := range vanished {
		byRealm[realm(old)] = append(byRealm[realm(old)], old)
	}
	listed, err := to.list(ctx, slices.Sorted(maps.Keys(byRealm)))
	if err != nil {
		return err
	}
	likely, all := map[string][]string{}, []string{}
	for home, olds := range byRealm {
		for old, ranked := range candidates(olds, listed[home]) {
			likely[old], all = ranked, append(all, ranked...)
		}
	}
	slices.Sort(all)
	// A file that was there before is not this one under a new name.
	if all, err = from.lacks(ctx, slices.Compact(all)); err != nil {
		return err
	}
	blobs, err := to.read(ctx, all)
	if err != nil {
		return err
	}
	claims := map[string]int{}
	for _, old := range vanished {
		if m := bestMove(old, in.From[old], likely[old], blobs); m.To != "" {
			in.Moves[old] = m
			if m.Sure {
				claims[m.To]++
			}
		}
	}
	for old, m := range in.Moves {
		// Two files that became one, or a name that a patch creates, need a person.
		if _, patched := in.To[m.To]; claims[m.To] > 1 || patched && claims[m.To] > 0 {
			m.Sure = false
			in.Moves[old] = m
		}
	}
	for _, m := range in.Moves {
		if m.Sure && blobs[m.To] != nil {
			in.To[m.To] = blobs[m.To]
		}
	}
	return nil
}

// stem is a file's name up to the first dot, so that x.html finds x.html.ts.
func stem(name string) string {
	name = name[strings.LastIndexByte(name, '/')+1:]
	if i := strings.IndexByte(name[min(1, len(name)):], '.'); i >= 0 {
		return name[:i+1]
	}
	return name
}

func words(name string) []string {
	return strings.FieldsFunc(strings.ToLower(name), func(c rune) bool { return strings.ContainsRune("/_-.", c) })
}

func sharedWords(a, b []string) int {
	return len(slices.DeleteFunc(slices.Clone(a), func(word string) bool { return !slices.Contains(b, word) }))
}

// candidates ranks, for each of olds, the names of the same stem, and those of
// the same type that are in the same folder, or near it and of a like name.
func candidates(olds, names []string) map[string][]string {
	byStem, byArea := map[string][]string{}, map[string][]string{}
	for _, old := range olds {
		byStem[stem(old)], byArea[area(old)] = nil, nil
	}
	for _, name := range names {
		if same, wanted := byStem[stem(name)]; wanted {
			byStem[stem(name)] = append(same, name)
		}
		for end := len(name); end > 0; {
			end = max(0, strings.LastIndexByte(name[:end], '/'))
			if near, wanted := byArea[name[:end]]; wanted {
				byArea[name[:end]] = append(near, name)
			}
		}
	}
	ranked := map[string][]string{}
	for _, old := range olds {
		oldWords, stemWords, score := words(old), words(stem(old)), map[string]int{}
		for _, name := range slices.Concat(byStem[stem(old)], byArea[area(old)]) {
			// A file of another type, such as the style sheet taken out of a page, is a part at best.
			if path.Ext(name) != path.Ext(old) && !strings.HasPrefix(path.Base(name), path.Base(old)+".") {
				continue
			}
			alike := sharedWords(stemWords, words(stem(name)))
			if 3*alike >= 2*len(stemWords) || path.Dir(name) == path.Dir(old) {
				score[name] = 8*alike + 3*sharedWords(oldWords, words(name)) - len(words(name))
			}
		}
		best := slices.SortedFunc(maps.Keys(score), func(a, b string) int {
			return cmp.Or(score[b]-score[a], strings.Compare(a, b))
		})
		ranked[old] = best[:min(len(best), maxCandidates)]
	}
	return ranked
}

// area is the folder above a file's own, or that one if it is at the top.
func area(name string) string {
	if above := path.Dir(path.Dir(name)); above != "." {
		return above
	}
	return strings.TrimPrefix(path.Dir(name), ".")
}

// realm is the part of the tree that a file may move within: one library of
// third_party, or "" for all the rest. That spares listing most of Chromium.
func realm(name string) string {
	if rest, ok := strings.CutPrefix(name, thirdParty+"/"); ok && strings.Contains(rest, "/") {
		return name[:len(thirdParty)+1+strings.IndexByte(rest, '/')]
	}
	return ""
}

const thirdParty = "third_party"

// bestMove is sure of a candidate that has half of the text, as git is, or a third
// if it also has the name, as long as no other comes close.
func bestMove(old string, was *diff.Blob, names []string, blobs files) move {
	var best move
	second, lines := 0, tellingLines(was.Data)
	for _, name := range names {
		if blobs[name] == nil {
			continue
		}
		kept := inCommon(lines, tellingLines(blobs[name].Data))
		if len(was.Data) > 0 && bytes.Equal(was.Data, blobs[name].Data) {
			kept = 100
		}
		if kept > best.Kept {
			best, second = move{To: name, Kept: kept}, best.Kept
		} else {
			second = max(second, kept)
		}
	}
	if best.Kept < 20 {
		return move{}
	}
	best.Sure = best.Kept >= second+10 && (best.Kept >= 50 || best.Kept >= 33 && strings.HasPrefix(best.To, old+"."))
	return best
}

// tellingLines counts a file's trimmed lines, but for the licence at its top,
// which would make all small files alike.
func tellingLines(data []byte) map[string]int {
	lines := map[string]int{}
	for line := range strings.Lines(string(data)) {
		line = strings.TrimSpace(line)
		starts := func(mark string) bool { return strings.HasPrefix(line, mark) }
		if len(lines) == 0 && slices.ContainsFunc([]string{"//", "/*", "*", "# "}, starts) {
			continue
		}
		if len(line) > 2 {
			lines[line]++
		}
	}
	return lines
}

// inCommon is the percentage of two files' bytes that lie in lines which both have.
func inCommon(a, b map[string]int) int {
	shared, total := 0, 0
	for line, n := range a {
		shared, total = shared+min(n, b[line])*len(line), total+n*len(line)
	}
	for line, n := range b {
		total += n * len(line)
	}
	return 200 * shared / max(total, 1)
}
