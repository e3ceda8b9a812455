package merge

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
)

// A Lesson is how a person resolved the conflicts of a file, as edits to its
// skeleton. It holds the edits outside the markers too, as they are often what
// makes the resolution compile.
type Lesson []Step

// A Step replaces the lines Old, which lie between Before and After.
type Step struct{ Before, Old, After, New string }

// A conflict's place in a skeleton is one line: this, and a digest of the conflict.
const placeholder = "\x00conflict "

// Skeleton returns the merged file with one line in the place of each conflict.
// Keep it to [Learn] from.
func (r *Result) Skeleton() []byte {
	lines, _ := r.skeleton()
	return []byte(strings.Join(lines, ""))
}

func (r *Result) skeleton() ([]string, map[string]splice) {
	var lines []string
	conflicts, seen := map[string]splice{}, bag{}
	next := 0
	for _, s := range r.splices {
		lines, next = append(append(lines, r.upstream[next:s.at.lo]...), s.lines...), s.at.hi
		if s.conflict != nil {
			id := s.conflict.whole.digest()
			seen[id]++
			line := fmt.Sprintf("%s%s %d\n", placeholder, id, seen[id])
			lines, conflicts[line] = append(lines, line), s
		}
	}
	return append(lines, r.upstream[next:]...), conflicts
}

// digest identifies a conflict wherever it lies. The line on either side counts,
// to tell equal conflicts in different places apart.
func (c *Region) digest() string {
	before, after := splitLines([]byte(c.Before)), splitLines([]byte(c.After))
	texts := []string{c.Base.Text, c.Ours.Text, c.Upstream.Text}
	texts = slices.Concat(texts, before[max(0, len(before)-1):], after[:min(1, len(after))])
	sum := sha256.New()
	for _, text := range texts {
		fmt.Fprintf(sum, "%d:%s", len(text), text)
	}
	return fmt.Sprintf("%.12x", sum.Sum(nil))
}

// Learn returns the lesson that turns a skeleton into the resolved file.
func Learn(skeleton, resolved []byte) Lesson {
	before, after := splitLines(skeleton), splitLines(resolved)
	var lesson Lesson
	for _, e := range diffStrings(before, after) {
		frame := e.old
		for reach := context; !holdsConflict(cut(before, e.old)); reach *= 2 {
			frame = span{max(0, e.old.lo-reach), min(len(before), e.old.hi+reach)}
			if only(before, cut(before, frame)) >= 0 {
				break
			}
		}
		join := func(lo, hi int) string { return strings.Join(before[lo:hi], "") }
		lesson = append(lesson, Step{
			Before: join(frame.lo, e.old.lo), Old: join(e.old.lo, e.old.hi), After: join(e.old.hi, frame.hi),
			New: strings.Join(cut(after, e.new), ""),
		})
	}
	return lesson
}

func holdsConflict(lines []string) bool {
	return slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, placeholder) })
}

// only returns where want occurs in lines, or -1 unless it occurs exactly once.
func only(lines, want []string) int {
	found := -1
	for i := 0; i+len(want) <= len(lines); i++ {
		if slices.Equal(lines[i:i+len(want)], want) {
			if found >= 0 {
				return -1
			}
			found = i
		}
	}
	return found
}

// without returns the result with a conflict in the place of each rule's resolution
// that the lesson has an answer for. A person's answer beats a rule's, and the rule
// may be newer than the answer.
func (r *Result) without(lesson Lesson) *Result {
	taught := func(c *conflict) bool {
		if c == nil {
			return false
		}
		line := placeholder + c.whole.digest()
		return slices.ContainsFunc(lesson, func(s Step) bool { return strings.Contains(s.Old, line) })
	}
	out := *r
	out.Resolutions = slices.DeleteFunc(slices.Clone(r.Resolutions), func(x Region) bool { return taught(x.averted) })
	out.Conflicts, out.splices = slices.Clone(r.Conflicts), nil
	undone := map[*conflict]bool{}
	for _, s := range r.splices {
		switch c := s.averted; {
		case !taught(c):
			out.splices = append(out.splices, s)
		case !undone[c]:
			undone[c] = true
			out.Conflicts = append(out.Conflicts, c.shown)
			out.splices = append(out.splices, splice{at: c.at, conflict: c})
		}
	}
	out.sortSplices()
	return &out
}

// Replay returns the result with the conflicts resolved that the lesson knows,
// or nil if it knows none. A lesson that reaches outside its conflicts is
// replayed whole or not at all. The detail goes into each new resolution.
func (r *Result) Replay(lesson Lesson, detail string) *Result {
	r = r.without(lesson)
	lines, conflicts := r.skeleton()
	out := &Result{Resolutions: slices.Clone(r.Resolutions), Warnings: r.Warnings, Grafts: r.Grafts, carried: r.carried}
	var steps []splice
	indivisible := slices.ContainsFunc(lesson, func(s Step) bool { return !holdsConflict(splitLines([]byte(s.Old))) })
	for _, s := range lesson {
		before, old := splitLines([]byte(s.Before)), splitLines([]byte(s.Old))
		at := only(lines, slices.Concat(before, old, splitLines([]byte(s.After))))
		blocked := slices.ContainsFunc(old, func(line string) bool {
			c := conflicts[line].conflict
			return c != nil && len(c.shown.BlockedBy) > 0
		})
		if at >= 0 && !blocked {
			at += len(before)
			steps = append(steps, splice{at: span{at, at + len(old)}, lines: splitLines([]byte(s.New))})
		} else if indivisible {
			return nil
		}
	}

	next := 0
	keep := func(end int) {
		for _, line := range lines[next:end] {
			s, open := conflicts[line]
			if !open {
				out.upstream = append(out.upstream, line)
				continue
			}
			s.at = span{len(out.upstream), len(out.upstream) + s.at.len()}
			out.upstream = append(out.upstream, splitLines([]byte(s.conflict.whole.Upstream.Text))...)
			out.splices, out.Conflicts = append(out.splices, s), append(out.Conflicts, s.conflict.shown)
		}
	}
	for _, s := range steps {
		if s.at.lo < next {
			return nil
		}
		keep(s.at.lo)
		out.upstream, next = append(out.upstream, s.lines...), s.at.hi
		for _, line := range cut(lines, s.at) {
			if c := conflicts[line].conflict; c != nil {
				solved := c.whole
				solved.Reasons, solved.Detail, solved.Merged = []Reason{Remembered}, detail, strings.Join(s.lines, "")
				out.Resolutions = append(out.Resolutions, solved)
			}
		}
	}
	keep(len(lines))
	if len(out.Conflicts) == len(r.Conflicts) {
		return nil
	}
	return out
}
