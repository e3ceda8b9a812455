package grade

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/lab/pageurl"
	"pagelength/tools/lab/sheet"
	"pagelength/tools/lab/studydb"
)

// Imported says what became of a table of grades.
type Imported struct {
	Stored int
	// Notes name each row that was changed, merged or dropped, and each score that it replaced.
	Notes []string
}

// importer checks a table's rows against a study and against each other.
type importer struct {
	Imported
	path     string
	policies []string
	picks    []studydb.Pick
	// stored holds the study's grades.
	stored []studydb.Grade
	// spelling maps a page's key to the way that the study writes it.
	spelling map[string]string

	grades []studydb.Grade
	// lines has the line of each of grades.
	lines []int
}

// Import stores the grades in a table, all or none.
func Import(db *studydb.DB, path string) (Imported, error) {
	text, err := sheet.ReadText(path)
	if err != nil {
		return Imported{}, err
	}
	h, err := findHeader(text)
	if err != nil {
		return Imported{}, fmt.Errorf("%s: %w", path, err)
	}
	im, err := newImporter(db, path)
	if err != nil {
		return Imported{}, err
	}
	for row, err := range sheet.Rows(text, h.separator) {
		if err != nil {
			return Imported{}, fmt.Errorf("%s:%d: %w", path, row.Line, err)
		}
		if err := im.addRow(h, row); err != nil {
			return Imported{}, fmt.Errorf("%s:%d: %w", path, row.Line, err)
		}
	}
	if len(im.grades) == 0 {
		return Imported{}, fmt.Errorf("%s has a header and no grades", path)
	}
	im.Stored = len(im.grades)
	return im.Imported, db.SaveGrades(im.grades...)
}

func newImporter(db *studydb.DB, path string) (*importer, error) {
	policies, err := db.Policies()
	if err != nil {
		return nil, err
	}
	im := &importer{path: path, policies: studydb.Names(policies), spelling: map[string]string{}}
	if im.stored, err = db.Grades(); err != nil {
		return nil, err
	}
	if im.picks, err = db.Picks(); err != nil {
		return nil, err
	}
	for _, g := range im.stored {
		im.spelling[pageurl.Key(g.Page)] = g.Page
		// Graders may have been served other policies than were crawled.
		if len(im.policies) > 0 && !slices.Contains(im.policies, g.Policy) {
			im.policies = append(im.policies, g.Policy)
		}
	}
	for _, p := range im.picks {
		im.spelling[pageurl.Key(p.Page)] = p.Page
	}
	return im, nil
}

func (im *importer) note(line int, format string, args ...any) {
	im.Notes = append(im.Notes, fmt.Sprintf("%s:%d: ", im.path, line)+fmt.Sprintf(format, args...))
}

func (im *importer) addRow(h *header, row sheet.Row) error {
	if row.Line <= h.Line || slices.Equal(row.Cells, h.Cells) || strings.HasPrefix(row.Cells[0], "# ") {
		return nil
	}
	g, err := h.grade(row)
	if err != nil {
		return err
	}
	if len(im.policies) > 0 && !slices.Contains(im.policies, g.Policy) {
		return fmt.Errorf("the study has no policy %.40q; it has %s", g.Policy, strings.Join(im.policies, ", "))
	}
	im.findPage(&g, row.Line)
	if i := slices.IndexFunc(im.grades, g.SameSubject); i >= 0 {
		if im.grades[i].Score != g.Score {
			return fmt.Errorf("line %d gives the same grader, page and policy another score; keep one", im.lines[i])
		}
		im.note(row.Line, "it repeats line %d, and counts once", im.lines[i])
		if first := &im.grades[i]; !strings.Contains(first.Note, g.Note) {
			first.Note = strings.TrimSpace(first.Note + "\n" + g.Note)
		}
		return nil
	}
	if i := slices.IndexFunc(im.stored, g.SameSubject); i >= 0 && im.stored[i].Score != g.Score {
		im.note(row.Line, "the score %d replaces the stored %d", g.Score, im.stored[i].Score)
	}
	im.grades = append(im.grades, g)
	im.lines = append(im.lines, row.Line)
	return nil
}

// findPage gives a grade the study's spelling of its page, and the frame for which that was picked.
func (im *importer) findPage(g *studydb.Grade, line int) {
	key := pageurl.Key(g.Page)
	im.spelling[key] = cmp.Or(im.spelling[key], g.Page)
	if known := im.spelling[key]; known != g.Page {
		im.note(line, "taking %.100q for %.100q", g.Page, known)
		g.Page = known
	}
	// A new score must replace the grader's old one, whichever frame that names.
	sameItem := func(old studydb.Grade) bool { return old.Grader == g.Grader && itemOf(old) == itemOf(*g) }
	if i := slices.IndexFunc(im.stored, sameItem); i >= 0 {
		g.Pick = studydb.Pick{Page: im.stored[i].Page, Frame: cmp.Or(g.Frame, im.stored[i].Frame)}
		return
	}
	i := slices.IndexFunc(im.picks, func(p studydb.Pick) bool { return p.Page == g.Page })
	if i >= 0 {
		g.Frame = cmp.Or(g.Frame, im.picks[i].Frame)
	} else if len(im.picks) > 0 {
		im.note(line, "%.100q is not among the picked pages, and counts all the same", g.Page)
	}
}
