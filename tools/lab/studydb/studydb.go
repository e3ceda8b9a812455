// Package studydb keeps a study in one versioned SQLite file: policies,
// profiles, visits with their frames and cookies, and grades.
package studydb

import (
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"

	_ "modernc.org/sqlite" // A driver that needs no cgo.

	"pagelength/tools/lab/behaviour"
)

const (
	formatVersion = 1
	applicationID = 0x534c4142 // "SLAB"
)

//go:embed schema.sql
var schema string

// DB is an open study. Its methods may be called from several goroutines.
type DB struct {
	// Path is the file's name, as given.
	Path string

	sql *sql.DB

	mu      sync.Mutex // held by Add
	edgeIDs map[behaviour.Edge]EdgeID
}

// Open opens a study that exists.
func Open(path string) (*DB, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%w; 'storagelab crawl' or 'storagelab import' makes a database", err)
	}
	return open(path, false)
}

// Create opens a study, and makes it first if there is none.
func Create(path string) (*DB, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	return open(path, true)
}

func open(path string, create bool) (*DB, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// The default rollback journal is kept: with a write-ahead log, a copy of
	// the file taken after a kill would lack the latest visits.
	source := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/"),
		RawQuery: "_pragma=busy_timeout(120000)&_txlock=immediate",
	}
	handle, err := sql.Open("sqlite", source.String())
	if err != nil {
		return nil, err
	}
	handle.SetMaxOpenConns(1)
	db := &DB{Path: path, sql: handle, edgeIDs: map[behaviour.Edge]EdgeID{}}
	if err := db.checkFormat(create); err != nil {
		handle.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return db, nil
}

func (db *DB) checkFormat(create bool) error {
	const query = `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`
	var application, version, tables int
	if err := db.sql.QueryRow(query).Scan(&application, &version, &tables); err != nil {
		return fmt.Errorf("cannot read it as a storagelab database: %w", err)
	}
	switch {
	case create && application == 0 && tables == 0:
		return db.write(func(tx *sql.Tx) error {
			// Another process may have got the lock first.
			if err := tx.QueryRow(query).Scan(&application, &version, &tables); err != nil || tables > 0 {
				return err
			}
			_, err := tx.Exec(fmt.Sprintf("%s PRAGMA application_id = %d; PRAGMA user_version = %d;", schema, applicationID, formatVersion))
			return err
		})
	case application != applicationID:
		return errors.New("not a storagelab database; name another file")
	case version > formatVersion:
		return fmt.Errorf("its format is version %d, and this storagelab reads up to %d; upgrade storagelab", version, formatVersion)
	}
	return nil
}

// Close releases the file.
func (db *DB) Close() error { return db.sql.Close() }

// write runs change as one transaction.
func (db *DB) write(change func(*sql.Tx) error) error {
	tx, err := db.sql.Begin()
	if err != nil {
		return err
	}
	if err := change(tx); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}

// collect turns the result of a query into a slice.
func collect[T any](rows *sql.Rows, scan func(*sql.Rows, *T) error) ([]T, error) {
	defer rows.Close()
	all := []T{}
	for rows.Next() {
		var item T
		if err := scan(rows, &item); err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, rows.Err()
}

func list[T any](db *DB, query string, scan func(*sql.Rows, *T) error) ([]T, error) {
	rows, err := db.sql.Query(query)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", db.Path, err)
	}
	return collect(rows, scan)
}

// SyntheticSites is the key under which a study of the generated web notes its
// number of sites.
const SyntheticSites = "synthetic-sites"

// Meta returns the value noted under key, or "".
func (db *DB) Meta(key string) (string, error) {
	var value string
	err := db.sql.QueryRow(`SELECT coalesce((SELECT value FROM meta WHERE key = ?), '')`, key).Scan(&value)
	return value, err
}

// InitMeta notes value under key unless there is one, and returns what stands.
func (db *DB) InitMeta(key, value string) (string, error) {
	if _, err := db.sql.Exec(`INSERT OR IGNORE INTO meta VALUES (?, ?)`, key, value); err != nil {
		return "", err
	}
	return db.Meta(key)
}
