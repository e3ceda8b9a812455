package studydb

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"pagelength/tools/lab/behaviour"
)

// Visits lists the visits without their frames, by URL and pass. The order does
// not depend on the order in which they were stored.
func (db *DB) Visits() ([]Visit, error) {
	const query = `SELECT id, profile, pass, url, final_url, started_ms, took_ms, error_kind, error, logged
		FROM visits ORDER BY url, pass, profile`
	return list(db, query, func(rows *sql.Rows, v *Visit) error {
		var started, took int64
		err := rows.Scan(&v.id, &v.Profile, &v.Pass, &v.URL, &v.FinalURL, &started, &took, &v.ErrorKind, &v.Error,
			&v.Logged)
		v.Started, v.Took = time.UnixMilli(started), time.Duration(took)*time.Millisecond
		return err
	})
}

// Snapshot is the visits that a study held at one moment, even if a crawl goes on.
type Snapshot struct {
	// Visits are those of DB.Visits.
	Visits   []Visit
	Profiles []Profile
	// Edges is indexed by EdgeID.
	Edges []behaviour.Edge

	db *DB
}

// Snapshot reads all but the frames and the logs.
func (db *DB) Snapshot() (*Snapshot, error) {
	// A complete visit never changes, so whatever it refers to can be read later.
	visits, err := db.Visits()
	if err != nil {
		return nil, err
	}
	profiles, err := db.Profiles()
	if err != nil {
		return nil, err
	}
	edges, err := db.edges()
	return &Snapshot{Visits: visits, Profiles: profiles, Edges: edges, db: db}, err
}

func (db *DB) edges() ([]behaviour.Edge, error) {
	edges := make([]behaviour.Edge, 1) // SQLite counts from 1.
	err := db.forEach(`SELECT * FROM edges ORDER BY id`, nil, func(rows *sql.Rows) error {
		var id int
		var e behaviour.Edge
		var source, target string
		if err := rows.Scan(&id, &source, &e.Source.Label, &e.Kind, &e.Detail, &target, &e.Target.Label); err != nil {
			return err
		}
		sourceType, knownSource := behaviour.ParseType(source)
		targetType, knownTarget := behaviour.ParseType(target)
		if !knownSource || !knownTarget || id != len(edges) {
			return fmt.Errorf("it is damaged near edge %d", id)
		}
		e.Source.Type, e.Target.Type = sourceType, targetType
		edges = append(edges, e)
		return nil
	})
	return edges, err
}

// Profile returns the profile that has an ID.
func (s *Snapshot) Profile(id int64) Profile {
	for _, p := range s.Profiles {
		if p.ID == id {
			return p
		}
	}
	return Profile{}
}

// Scan calls each for every visit in order, with its frames. It holds one visit
// in memory at a time.
func (s *Snapshot) Scan(ctx context.Context, each func(Visit) error) error {
	for _, v := range s.Visits {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		if err := s.ReadFrames(&v); err != nil {
			return err
		}
		if err := each(v); err != nil {
			return err
		}
	}
	return nil
}

// ReadFrames fills in the frames of one of the snapshot's visits.
func (s *Snapshot) ReadFrames(v *Visit) (err error) {
	var ids []int64
	const frames = `SELECT id, url, page, top, mime, edges FROM frames WHERE visit = ? ORDER BY id`
	v.Frames, err = list(s.db, frames, func(rows *sql.Rows, f *Frame) error {
		var id int64
		var edges sql.RawBytes
		if err := rows.Scan(&id, &f.URL, &f.Page, &f.Top, &f.MIME, &edges); err != nil {
			return err
		}
		ids = append(ids, id)
		f.EdgeIDs, err = s.decodeEdges(edges)
		return err
	}, v.id)
	if err != nil || len(ids) == 0 {
		return err
	}
	span := []any{ids[0], ids[len(ids)-1]}
	frame := func(id int64) *Frame {
		i, _ := slices.BinarySearch(ids, id)
		return &v.Frames[i]
	}
	err = s.db.forEach(`SELECT * FROM cookies WHERE frame BETWEEN ? AND ?`, span, func(rows *sql.Rows) error {
		var id int64
		var sent bool
		var c Cookie
		if err := rows.Scan(&id, &sent, &c.Site, &c.Name, &c.Value); err != nil {
			return err
		}
		if f := frame(id); sent {
			f.Sent = append(f.Sent, c)
		} else {
			f.Set = append(f.Set, c)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return s.db.forEach(`SELECT * FROM leaks WHERE frame BETWEEN ? AND ?`, span, func(rows *sql.Rows) error {
		var id int64
		var l Leak
		err := rows.Scan(&id, &l.Owner, &l.Store, &l.Key, &l.Value, &l.Site, &l.URL, &l.Place, &l.Encoding)
		f := frame(id)
		f.Leaks = append(f.Leaks, l)
		return err
	})
}

// decodeEdges reads a JSON array of numbers. A study has tens of millions of
// them, too many for encoding/json.
func (s *Snapshot) decodeEdges(text []byte) ([]EdgeID, error) {
	ids := make([]EdgeID, 0, bytes.Count(text, []byte{','})+1)
	id := 0
	for _, c := range text {
		switch {
		case c >= '0' && c <= '9':
			id = id*10 + int(c-'0')
		case id > 0:
			ids = append(ids, EdgeID(id))
			id = 0
		}
		if id >= len(s.Edges) {
			return nil, fmt.Errorf("a frame refers to edge %d, which is missing", id)
		}
	}
	return ids, nil
}

// frameIndex selects a row's frame as an index into its visit's frames, whose IDs
// follow each other.
const frameIndex = `coalesce(frame - (SELECT min(id) FROM frames WHERE visit = ?1), -1)`

// ReadLog fills in the log of one of the snapshot's visits.
func (s *Snapshot) ReadLog(v *Visit) (err error) {
	const requests = `SELECT ` + frameIndex + `, hop, method, url, type, started_ms, took_ms, request_headers, body,
		status, protocol, mime, response_headers, error FROM requests WHERE visit = ?1 ORDER BY id`
	if v.Log.Requests, err = list(s.db, requests, scanRequest, v.id); err != nil {
		return err
	}
	const stored = `SELECT ` + frameIndex + `, store, key, value FROM stored WHERE visit = ?1 ORDER BY rowid`
	v.Log.Stored, err = list(s.db, stored, func(rows *sql.Rows, s *Stored) error {
		return rows.Scan(&s.Frame, &s.Store, &s.Key, &s.Value)
	}, v.id)
	if err != nil {
		return err
	}
	const console = `SELECT ` + frameIndex + `, level, text FROM console WHERE visit = ?1 ORDER BY rowid`
	v.Log.Console, err = list(s.db, console, func(rows *sql.Rows, m *Message) error {
		return rows.Scan(&m.Frame, &m.Level, &m.Text)
	}, v.id)
	if err != nil {
		return err
	}
	return s.db.forEach(`SELECT jpeg FROM screenshots WHERE visit = ?`, []any{v.id}, func(rows *sql.Rows) error {
		return rows.Scan(&v.Log.Screenshot)
	})
}

func scanRequest(rows *sql.Rows, r *Request) error {
	var started, took int64
	var sent, received []byte
	err := rows.Scan(&r.Frame, &r.Hop, &r.Method, &r.URL, &r.Type, &started, &took, &sent, &r.Body,
		&r.Status, &r.Protocol, &r.MIME, &received, &r.Error)
	if err != nil {
		return err
	}
	r.Started, r.Took = time.UnixMilli(started), time.Duration(took)*time.Millisecond
	return errors.Join(json.Unmarshal(sent, &r.RequestHeaders), json.Unmarshal(received, &r.ResponseHeaders))
}
