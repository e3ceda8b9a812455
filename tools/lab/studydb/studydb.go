// Package studydb keeps a study in one versioned SQLite file: policies,
// profiles, visits with all that was recorded of them, and grades.
package studydb

import (
	"database/sql"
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

// DB is an open study. Its methods may be called from several goroutines.
type DB struct {
	// Path is the file's name, as given.
	Path string
	// Upgraded says that opening the file brought it to the current format.
	Upgraded bool

	sql *sql.DB
	// copyDir holds the upgraded copy that Read made of an older file.
	copyDir string

	mu      sync.Mutex // held by Add
	edgeIDs map[behaviour.Edge]EdgeID
}

// Read opens a study that the caller will not change. A file of an older format
// stays as it is: an upgraded copy is read instead.
func Read(path string) (*DB, error) { return openExisting(path, (*DB).upgradeCopy) }

// Open opens a study that exists, and upgrades the file if its format is older.
func Open(path string) (*DB, error) { return openExisting(path, (*DB).upgradeFile) }

// Create is Open, but first makes the study if there is none.
func Create(path string) (*DB, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	return open(path, (*DB).upgradeFile)
}

func openExisting(path string, upgrade func(*DB) error) (*DB, error) {
	const advice = "'storagelab crawl' or 'storagelab import' makes a database"
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, advice)
	}
	if info.Size() == 0 {
		return nil, fmt.Errorf("%s is empty; %s", path, advice)
	}
	return open(path, upgrade)
}

func open(path string, upgrade func(*DB) error) (*DB, error) {
	handle, err := connect(path)
	if err != nil {
		return nil, err
	}
	db := &DB{Path: path, sql: handle, edgeIDs: map[behaviour.Edge]EdgeID{}}
	version, err := formatOf(handle)
	if err == nil && version < formatVersion {
		err = upgrade(db)
	}
	if err != nil {
		db.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return db, nil
}

func connect(path string) (*sql.DB, error) {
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
	return handle, nil
}

// Close releases the file.
func (db *DB) Close() error {
	err := db.sql.Close()
	if db.copyDir == "" {
		return err
	}
	return errors.Join(err, os.RemoveAll(db.copyDir))
}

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

// forEach calls scan for each row of a query.
func (db *DB) forEach(query string, args []any, scan func(*sql.Rows) error) error {
	rows, err := db.sql.Query(query, args...)
	if err != nil {
		return fmt.Errorf("%s: %w", db.Path, err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return fmt.Errorf("%s: %w", db.Path, err)
		}
	}
	return rows.Err()
}

// list turns the result of a query into a slice.
func list[T any](db *DB, query string, scan func(*sql.Rows, *T) error, args ...any) ([]T, error) {
	all := []T{}
	err := db.forEach(query, args, func(rows *sql.Rows) error {
		all = append(all, *new(T))
		return scan(rows, &all[len(all)-1])
	})
	return all, err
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
