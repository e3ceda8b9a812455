package studydb

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"pagelength/tools/lab/behaviour"
)

// Visits lists the visits without their frames. The order does not depend on
// the order in which they were stored.
func (db *DB) Visits() ([]Visit, error) {
	return list(db, `SELECT id, profile, pass, url, final_url, started_ms, took_ms, error_kind, error
		FROM visits ORDER BY url, pass, profile`, func(rows *sql.Rows, v *Visit) error {
		var started, took int64
		err := rows.Scan(&v.id, &v.Profile, &v.Pass, &v.URL, &v.FinalURL, &started, &took, &v.ErrorKind, &v.Error)
		v.Started, v.Took = time.UnixMilli(started), time.Duration(took)*time.Millisecond
		return err
	})
}

// Snapshot is the visits that a study held at one moment, even if a crawl goes on.
type Snapshot struct {
	// Visits come without frames, ordered by URL and pass.
	Visits   []Visit
	Profiles []Profile
	// Edges is indexed by EdgeID.
	Edges []behaviour.Edge

	db *DB
}

// Snapshot reads all but the frames and cookies.
func (db *DB) Snapshot() (*Snapshot, error) {
	s := &Snapshot{db: db}
	var err error
	// Rows are only ever added, so whatever these visits refer to is read later.
	if s.Visits, err = db.Visits(); err != nil {
		return nil, err
	}
	if s.Profiles, err = db.Profiles(); err != nil {
		return nil, err
	}
	_, err = list(db, `SELECT * FROM edges ORDER BY id`, func(rows *sql.Rows, _ *struct{}) error {
		var (
			id             int
			e              behaviour.Edge
			source, target string
			ok1, ok2       bool
		)
		if err := rows.Scan(&id, &source, &e.Source.Label, &e.Kind, &e.Detail, &target, &e.Target.Label); err != nil {
			return err
		}
		e.Source.Type, ok1 = behaviour.ParseType(source)
		e.Target.Type, ok2 = behaviour.ParseType(target)
		if len(s.Edges) == 0 {
			s.Edges = append(s.Edges, behaviour.Edge{}) // SQLite counts from 1.
		}
		if !ok1 || !ok2 || id != len(s.Edges) {
			return fmt.Errorf("%s is damaged near edge %d", db.Path, id)
		}
		s.Edges = append(s.Edges, e)
		return nil
	})
	return s, err
}

// Scan calls each for every visit in order, with its frames. It holds one visit
// in memory at a time.
func (s *Snapshot) Scan(ctx context.Context, each func(Visit) error) error {
	frames, err := s.db.sql.Prepare(`SELECT id, url, top, mime, edges FROM frames WHERE visit = ? ORDER BY id`)
	if err != nil {
		return err
	}
	defer frames.Close()
	cookies, err := s.db.sql.Prepare(`SELECT frame, sent, site, name, value FROM cookies WHERE frame BETWEEN ? AND ?`)
	if err != nil {
		return err
	}
	defer cookies.Close()
	for _, v := range s.Visits {
		if err := ctx.Err(); err != nil {
			return err
		}
		if v.Frames, err = s.readFrames(frames, cookies, v.id); err != nil {
			return fmt.Errorf("%s: reading the visit to %s: %w", s.db.Path, v.URL, err)
		}
		if err := each(v); err != nil {
			return err
		}
	}
	return nil
}

func (s *Snapshot) readFrames(frameQuery, cookieQuery *sql.Stmt, visit int64) ([]Frame, error) {
	rows, err := frameQuery.Query(visit)
	if err != nil {
		return nil, err
	}
	var ids []int64
	frames, err := collect(rows, func(rows *sql.Rows, f *Frame) error {
		var id int64
		var edges sql.RawBytes
		err := rows.Scan(&id, &f.URL, &f.Top, &f.MIME, &edges)
		if err == nil {
			ids = append(ids, id)
			f.EdgeIDs, err = s.decodeEdges(edges)
		}
		return err
	})
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	if rows, err = cookieQuery.Query(ids[0], ids[len(ids)-1]); err != nil {
		return nil, err
	}
	_, err = collect(rows, func(rows *sql.Rows, _ *struct{}) error {
		var (
			frame int64
			sent  bool
			c     Cookie
		)
		if err := rows.Scan(&frame, &sent, &c.Site, &c.Name, &c.Value); err != nil {
			return err
		}
		if i, ok := slices.BinarySearch(ids, frame); ok && sent {
			frames[i].Sent = append(frames[i].Sent, c)
		} else if ok {
			frames[i].Set = append(frames[i].Set, c)
		}
		return nil
	})
	return frames, err
}

// decodeEdges reads a JSON array of numbers. A study has tens of millions of
// them, too many for encoding/json.
func (s *Snapshot) decodeEdges(text []byte) ([]EdgeID, error) {
	ids := make([]EdgeID, 0, bytes.Count(text, []byte{','})+1)
	id := 0
	for _, c := range text {
		switch {
		case c >= '0' && c <= '9':
			if id = id*10 + int(c-'0'); id >= len(s.Edges) {
				return nil, fmt.Errorf("a frame refers to edge %d, which is missing", id)
			}
		case id > 0:
			ids, id = append(ids, EdgeID(id)), 0
		}
	}
	return ids, nil
}
