package rebase

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/base/safefile"
)

// Side is a way to resolve a conflict without writing anything new.
type Side string

// The sides. Both is upstream's lines and then ours.
const (
	Ours     Side = "ours"
	Upstream Side = "upstream"
	Both     Side = "both"
	base     Side = "base"
)

// A block is one conflict between its markers. Its lines count from 1, and include the markers.
type block struct {
	first, last int
	sides       map[Side]string
}

// findBlocks reads the conflicts of a text. It fails on markers that are out of order.
func findBlocks(data []byte) ([]block, error) {
	follows := map[string][]Side{"<<<<<<<": {""}, "|||||||": {Ours}, "=======": {Ours, base}, ">>>>>>>": {Upstream}}
	starts := map[string]Side{"<<<<<<<": Ours, "|||||||": base, "=======": Upstream}
	var blocks []block
	var within Side
	number := 0
	for line := range strings.Lines(string(data)) {
		number++
		word, _, _ := strings.Cut(strings.TrimRight(line, "\r\n"), " ")
		_, isMarker := follows[word]
		switch {
		case within == "" && word != "<<<<<<<":
			continue
		case !isMarker:
			blocks[len(blocks)-1].sides[within] += line
			continue
		case !slices.Contains(follows[word], within):
			return nil, fmt.Errorf("%d: this conflict marker is out of order, so resolve the file in an editor", number)
		case within == "":
			blocks = append(blocks, block{first: number, sides: map[Side]string{}})
		}
		within, blocks[len(blocks)-1].last = starts[word], number
	}
	if within != "" {
		return nil, fmt.Errorf("%d: this conflict has no end, so resolve the file in an editor", blocks[len(blocks)-1].first)
	}
	return blocks, nil
}

// withSides returns the text with each block replaced by the side that choose returns, if any.
func withSides(data []byte, blocks []block, choose func(block) Side) []byte {
	lines := slices.Collect(strings.Lines(string(data)))
	for _, b := range slices.Backward(blocks) {
		switch side := choose(b); side {
		case "":
		case Both:
			lines = slices.Replace(lines, b.first-1, b.last, b.sides[Upstream], b.sides[Ours])
		default:
			lines = slices.Replace(lines, b.first-1, b.last, b.sides[side])
		}
	}
	return []byte(strings.Join(lines, ""))
}

// Pick asks for a side of the conflicts in a FILE or a PATCH, or of the one at FILE:LINE.
type Pick struct {
	Side  Side
	Where string
}

// A linePick is a pick within one file. Line 0 stands for all of its conflicts.
type linePick struct {
	side Side
	line int
}

var lineSuffix = regexp.MustCompile(`^(.+):(\d{1,9})$`)

// Take resolves conflicts as an editor would, in the files that the user works in. The lines are
// those of each file before any of the picks. It changes no file unless all picks make sense.
func (s *Stopped) Take(picks []Pick, log io.Writer) error {
	byFile := map[*record][]linePick{}
	for _, p := range picks {
		word, line := p.Where, 0
		if parts := lineSuffix.FindStringSubmatch(word); parts != nil {
			// The pattern admits only numbers.
			line, _ = strconv.Atoi(parts[2])
			word = parts[1]
		}
		records, err := s.find(word)
		if err != nil {
			return err
		}
		if line > 0 && len(records) > 1 {
			return fmt.Errorf("%s has conflicts in several files, so it takes no line; name one file", word)
		}
		for _, rec := range records {
			byFile[rec] = append(byFile[rec], linePick{p.Side, line})
		}
	}
	resolved := map[*record][]byte{}
	for rec, picks := range byFile {
		var err error
		if resolved[rec], err = s.withPicks(rec, s.workingFile(s.session, rec.Marker), picks); err != nil {
			return err
		}
	}
	for rec, data := range resolved {
		if err := s.keepTyped(rec, log); err != nil {
			return err
		}
		if err := safefile.Write(s.workingFile(s.session, rec.Marker), data); err != nil {
			return err
		}
	}
	return nil
}

// keepTyped copies a file in which the user has written between the markers, since a pick may drop that.
func (s *Stopped) keepTyped(rec *record, log io.Writer) error {
	data, blocks, err := readBlocks(rec, s.workingFile(s.session, rec.Marker))
	if err != nil {
		return err
	}
	for _, b := range blocks {
		for _, side := range b.sides {
			if strings.Contains(string(rec.Marked), side) {
				continue
			}
			aside := s.session.path(rec.Marker + savedSuffix)
			fmt.Fprintf(log, "You had edited a conflict in %s, so a copy is in %s\n", rec.Path, shorten(aside))
			return safefile.Write(aside, data)
		}
	}
	return nil
}

// find returns the files in conflict that a word names. Of one file in several patches, it returns the first.
func (s *Stopped) find(word string) ([]*record, error) {
	if !s.stopped {
		return nil, errNoRebase(s.session.root)
	}
	var found []*record
	for _, rec := range s.records {
		if word == "" || names(word, rec.Patch) {
			found = append(found, rec)
		}
	}
	if len(found) > 0 {
		return found, nil
	}
	for _, rec := range s.records {
		path := strings.TrimPrefix(rec.Marker, markerDir(rec.Patch)+"/")
		switch {
		case word == path || word == rec.Path:
			return []*record{rec}, nil
		case !names(word, rec.Patch, rec.Path, path):
		case len(found) == 0 || found[0].Path != rec.Path:
			found = append(found, rec)
		}
	}
	if len(found) > 1 {
		return nil, fmt.Errorf("%s could be %s or %s; give more of its path", word, found[0].Path, found[1].Path)
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%q names no file or patch in conflict; 'crpatch rebase --status%s' lists them", word, s.flags)
	}
	return found, nil
}

func (s *Stopped) withPicks(rec *record, file string, picks []linePick) ([]byte, error) {
	if whole, err := s.session.read(rec.Marker + "." + string(picks[0].side)); whole != nil || err != nil {
		return whole, err
	}
	if binary, err := s.session.read(rec.Marker + oursSuffix); binary != nil || err != nil {
		return nil, cmp.Or(err, fmt.Errorf("%s is binary, so it cannot have both sides", rec.Path))
	}
	data, blocks, err := readBlocks(rec, file)
	if err != nil {
		return nil, err
	}
	for _, p := range picks {
		if p.line > 0 && !slices.ContainsFunc(blocks, p.covers) {
			return nil, fmt.Errorf("%s:%d is in no conflict; 'crpatch rebase --status%s' gives the lines",
				shorten(file), p.line, s.flags)
		}
	}
	if len(blocks) == 0 {
		return nil, fmt.Errorf("%s has no conflict left; to start it again, use --reopen", shorten(file))
	}
	// The pick of one conflict outranks that of the whole file.
	slices.SortStableFunc(picks, func(a, b linePick) int { return b.line - a.line })
	return withSides(data, blocks, func(b block) Side {
		for _, p := range picks {
			if p.line == 0 || p.covers(b) {
				return p.side
			}
		}
		return ""
	}), nil
}

func (p linePick) covers(b block) bool { return b.first <= p.line && p.line <= b.last }

// readBlocks returns a working file, as it would be in the original's encoding, and its conflicts.
func readBlocks(rec *record, file string) ([]byte, []block, error) {
	data, err := readIfThere(file)
	if err != nil {
		return nil, nil, err
	}
	data = asSaved(data, []byte(rec.Skeleton))
	blocks, err := findBlocks(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s:%w", shorten(file), err)
	}
	return data, blocks, nil
}

// readIfThere returns nil for a file that does not exist.
func readIfThere(name string) ([]byte, error) {
	data, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}
