package studydb

import (
	"database/sql"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
)

// Key names a visit. A study holds at most one visit for each.
type Key struct {
	Profile int64
	Pass    int
	URL     string
}

// Visit is one load of a page by one profile.
type Visit struct {
	Key
	// FinalURL is the top-level document's, after redirects.
	FinalURL string
	Started  time.Time
	Took     time.Duration
	// ErrorKind is empty for a complete visit, whose Error may still tell of an
	// unclean exit.
	ErrorKind, Error string
	Frames           []Frame

	id int64
}

// Frame is one document, with its workers and the blank frames inside it.
type Frame struct {
	URL  string
	Top  bool
	MIME string
	// Edges is what Add stores. Scan fills the far smaller EdgeIDs instead.
	Edges   []behaviour.Edge
	EdgeIDs []EdgeID
	// Sent and Set come from Cookie and Set-Cookie headers.
	Sent, Set []Cookie
}

// IsThirdParty reports whether f is a subframe from another eTLD+1 than topSite.
func (f *Frame) IsThirdParty(topSite string) bool {
	return !f.Top && etld.OfURL(f.URL) != topSite
}

// EdgeID is an index into the result of DB.Edges.
type EdgeID uint32

// Cookie is a cookie that went to, or came from, an eTLD+1.
type Cookie struct{ Site, Name, Value string }

// NoteHeader records the cookies in a header that the frame exchanged with
// site, and ignores other headers. It is lenient where net/http drops cookies
// that browsers send.
func (f *Frame) NoteHeader(site, name, value string) {
	parse := func(pair string) Cookie {
		name, value, ok := strings.Cut(strings.TrimSpace(pair), "=")
		if !ok {
			name, value = "", name
		}
		return Cookie{site, name, value}
	}
	switch strings.ToLower(name) {
	case "cookie":
		for pair := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ';' || r == '\n' }) {
			f.Sent = append(f.Sent, parse(pair))
		}
	case "set-cookie":
		for line := range strings.Lines(value) {
			pair, _, _ := strings.Cut(line, ";")
			f.Set = append(f.Set, parse(pair))
		}
	}
}

// Add stores visits, all or none, and returns how many were new. A visit whose
// key is taken is left out. Repeated edges and cookies of a frame count once.
func (db *DB) Add(visits ...Visit) (added int, err error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	err = db.write(func(tx *sql.Tx) error {
		w := writer{edgeIDs: db.edgeIDs}
		if err := w.prepare(tx); err != nil {
			return err
		}
		for _, v := range visits {
			isNew, err := w.addVisit(v)
			if err != nil {
				return err
			}
			if isNew {
				added++
			}
		}
		return nil
	})
	if err != nil {
		clear(db.edgeIDs) // Some were rolled back.
		return 0, fmt.Errorf("%s: storing a visit: %w", db.Path, err)
	}
	return added, nil
}

type writer struct {
	visit, frame, edge, cookie *sql.Stmt
	edgeIDs                    map[behaviour.Edge]EdgeID
}

func (w *writer) prepare(tx *sql.Tx) (err error) {
	for statement, query := range map[**sql.Stmt]string{
		&w.visit:  `INSERT INTO visits VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		&w.frame:  `INSERT INTO frames VALUES (NULL, ?, ?, ?, ?, ?)`,
		&w.edge:   `INSERT INTO edges VALUES (NULL, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET kind = kind RETURNING id`,
		&w.cookie: `INSERT INTO cookies VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
	} {
		if *statement, err = tx.Prepare(query); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) addVisit(v Visit) (isNew bool, err error) {
	result, err := w.visit.Exec(v.Profile, v.Pass, v.URL, v.FinalURL, max(0, v.Started.UnixMilli()), v.Took.Milliseconds(), v.ErrorKind, v.Error)
	if err != nil {
		return false, err
	}
	if n, err := result.RowsAffected(); n == 0 || err != nil {
		return false, err
	}
	id, err := result.LastInsertId()
	for i := 0; i < len(v.Frames) && err == nil; i++ {
		err = w.addFrame(id, v.Frames[i])
	}
	return true, err
}

func (w *writer) addFrame(visit int64, f Frame) error {
	edges, err := w.encodeEdges(f.Edges)
	if err != nil {
		return err
	}
	result, err := w.frame.Exec(visit, f.URL, f.Top, f.MIME, edges)
	if err != nil {
		return err
	}
	id, err := result.LastInsertId()
	if err != nil {
		return err
	}
	for sent, cookies := range [][]Cookie{f.Set, f.Sent} {
		for _, c := range cookies {
			if _, err := w.cookie.Exec(id, sent, c.Site, c.Name, c.Value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writer) encodeEdges(edges []behaviour.Edge) (string, error) {
	ids := make([]EdgeID, len(edges))
	for i, e := range edges {
		if ids[i] = w.edgeIDs[e]; ids[i] != 0 {
			continue
		}
		row := w.edge.QueryRow(e.Source.Type.String(), e.Source.Label, e.Kind, e.Detail, e.Target.Type.String(), e.Target.Label)
		if err := row.Scan(&ids[i]); err != nil {
			return "", err
		}
		w.edgeIDs[e] = ids[i]
	}
	slices.Sort(ids)
	text := []byte{'['}
	for i, id := range slices.Compact(ids) {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendUint(text, uint64(id), 10)
	}
	return string(append(text, ']')), nil
}
