package studydb

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"pagelength/tools/lab/behaviour"
)

// Add stores visits, all or none, and returns how many were new. A complete
// visit replaces a failed one of the same key. Otherwise a visit whose key is
// taken is left out. Repeated edges and cookies of a frame count once.
func (db *DB) Add(visits ...Visit) (added int, err error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	err = db.write(func(tx *sql.Tx) error {
		w := writer{tx: tx, statements: map[string]*sql.Stmt{}, edgeIDs: db.edgeIDs}
		for _, v := range visits {
			if w.makeRoom(v) {
				w.addVisit(v)
				added++
			}
		}
		return w.err
	})
	if err != nil {
		clear(db.edgeIDs) // Some were rolled back.
		return 0, fmt.Errorf("%s: storing a visit: %w", db.Path, err)
	}
	return added, nil
}

// writer fills one transaction. After its first error it does nothing more.
type writer struct {
	tx         *sql.Tx
	statements map[string]*sql.Stmt
	edgeIDs    map[behaviour.Edge]EdgeID
	err        error
}

// prepared returns nil after an error.
func (w *writer) prepared(query string) *sql.Stmt {
	if w.err == nil && w.statements[query] == nil {
		w.statements[query], w.err = w.tx.Prepare(query)
	}
	if w.err != nil {
		return nil
	}
	return w.statements[query]
}

// exec runs a statement, and returns the ID of the row that it inserted.
func (w *writer) exec(query string, args ...any) (id int64) {
	statement := w.prepared(query)
	if statement == nil {
		return 0
	}
	result, err := statement.Exec(args...)
	if err != nil {
		w.err = err
		return 0
	}
	id, w.err = result.LastInsertId()
	return id
}

// makeRoom reports whether v is to be stored, and removes the failure that it replaces.
func (w *writer) makeRoom(v Visit) bool {
	statement := w.prepared(`SELECT id, error_kind FROM visits WHERE profile = ? AND pass = ? AND url = ?`)
	if statement == nil {
		return false
	}
	var old Visit
	err := statement.QueryRow(v.Profile, v.Pass, v.URL).Scan(&old.id, &old.ErrorKind)
	if errors.Is(err, sql.ErrNoRows) {
		return true
	}
	w.err = err
	if old.Complete() || !v.Complete() {
		return false
	}
	for _, table := range []string{"requests", "stored", "console", "screenshots"} {
		w.exec(`DELETE FROM `+table+` WHERE visit = ?`, old.id)
	}
	w.exec(`DELETE FROM visits WHERE id = ?`, old.id)
	return true
}

func (w *writer) addVisit(v Visit) {
	visit := w.exec(`INSERT INTO visits VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, v.Profile, v.Pass, v.URL,
		v.FinalURL, max(0, v.Started.UnixMilli()), v.Took.Milliseconds(), v.ErrorKind, v.Error, v.Logged)
	// The key of a frame that is missing gives nil, and so NULL.
	frames := map[int]any{}
	for i, f := range v.Frames {
		f.Page = cmp.Or(f.Page, v.FinalURL)
		frames[i] = w.addFrame(visit, f)
	}
	for _, r := range v.Log.Requests {
		w.exec(`INSERT INTO requests VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
			visit, frames[r.Frame], r.Hop, r.Method, r.URL, r.Type, max(0, r.Started.UnixMilli()),
			r.Took.Milliseconds(),
			jsonArray(r.RequestHeaders), r.Body, r.Status, r.Protocol, r.MIME, jsonArray(r.ResponseHeaders), r.Error)
	}
	for _, s := range v.Log.Stored {
		w.exec(`INSERT INTO stored VALUES (?, ?, ?, ?, ?)`, visit, frames[s.Frame], s.Store, s.Key, s.Value)
	}
	for _, m := range v.Log.Console {
		w.exec(`INSERT INTO console VALUES (?, ?, ?, ?)`, visit, frames[m.Frame], m.Level, m.Text)
	}
	if len(v.Log.Screenshot) > 0 {
		w.exec(`INSERT INTO screenshots VALUES (?, ?)`, visit, v.Log.Screenshot)
	}
}

func (w *writer) addFrame(visit int64, f Frame) int64 {
	edges := make([]EdgeID, len(f.Edges))
	for i, e := range f.Edges {
		edges[i] = w.edgeID(e)
	}
	slices.Sort(edges)
	frame := w.exec(`INSERT INTO frames VALUES (NULL, ?, ?, ?, ?, ?, ?)`,
		visit, f.URL, f.Top, f.MIME, jsonArray(slices.Compact(edges)), f.Page)
	for sent, cookies := range [][]Cookie{f.Set, f.Sent} {
		for _, c := range cookies {
			w.exec(`INSERT OR IGNORE INTO cookies VALUES (?, ?, ?, ?, ?)`, frame, sent, c.Site, c.Name, c.Value)
		}
	}
	for _, l := range f.Leaks {
		w.exec(`INSERT INTO leaks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
			frame, l.Owner, l.Store, l.Key, l.Value, l.Site, l.URL, l.Place, l.Encoding)
	}
	return frame
}

func (w *writer) edgeID(e behaviour.Edge) (id EdgeID) {
	if known, ok := w.edgeIDs[e]; ok {
		return known
	}
	// The update changes nothing, and makes the statement return an existing row.
	statement := w.prepared(
		`INSERT INTO edges VALUES (NULL, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET kind = kind RETURNING id`)
	if statement == nil {
		return 0
	}
	source, target := e.Source, e.Target
	row := statement.QueryRow(source.Type.String(), source.Label, e.Kind, e.Detail, target.Type.String(), target.Label)
	w.err = row.Scan(&id)
	w.edgeIDs[e] = id
	return id
}

// jsonArray encodes values that always have a JSON form.
func jsonArray[T EdgeID | Header | string](items []T) string {
	if len(items) == 0 {
		return "[]"
	}
	data, _ := json.Marshal(items)
	return string(data)
}
