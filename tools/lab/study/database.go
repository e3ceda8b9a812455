package study

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"pagelength/tools/browser/loopback"
	"pagelength/tools/lab/studydb"
	"pagelength/tools/lab/synthweb"
)

// openDatabase returns this study's database. One from another build or web is
// renamed, never reused: its visits would prove nothing of this browser.
func (s *study) openDatabase() (*studydb.DB, error) {
	path := filepath.Join(s.Out, "study.db")
	stamp, err := s.stamp()
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(path); err == nil {
		db, err := studydb.Create(path)
		if err != nil {
			return nil, err
		}
		old, err := db.Meta(stampKey)
		if err == nil && old == stamp && !s.Fresh {
			return db, nil
		}
		visits, visitsErr := db.Visits()
		if err := errors.Join(err, visitsErr, db.Close()); err != nil {
			return nil, err
		}
		if old == "" && len(visits) > 0 {
			return nil, fmt.Errorf("%s is a crawl of your own; give another folder with --out", path)
		}
		aside := filepath.Join(s.Out, "study-"+info.ModTime().UTC().Format("20060102-150405.000")+".db")
		if err := os.Rename(path, aside); err != nil {
			return nil, err
		}
		fmt.Fprintf(s.Log, "Starting afresh. The earlier study is now %s.\n", aside)
	}
	if err := os.RemoveAll(path + ".profiles"); err != nil {
		return nil, err
	}
	db, err := studydb.Create(path)
	if err != nil {
		return nil, err
	}
	if _, err = db.InitMeta(studydb.SyntheticSites, fmt.Sprint(s.Sites)); err == nil {
		_, err = db.InitMeta(stampKey, stamp)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

const stampKey = "study-stamp"

// stamp changes with the web's size and with each build of the browser, which
// in a component build may relink only a library.
func (s *study) stamp() (string, error) {
	binary := s.policies[0].Browser
	entries, err := os.ReadDir(filepath.Dir(binary))
	var newest time.Time
	for _, entry := range entries {
		if name := entry.Name(); name == filepath.Base(binary) || slices.Contains([]string{".so", ".dylib", ".dll"}, filepath.Ext(name)) {
			if info, err := entry.Info(); err == nil && info.ModTime().After(newest) {
				newest = info.ModTime()
			}
		}
	}
	return fmt.Sprintf("%d sites, %s of %d", s.Sites, binary, newest.UnixNano()), err
}

// ServeWeb serves the synthetic web that db is a study of, and returns the flags
// by which a browser reaches it. For any other study it does nothing.
func ServeWeb(db *studydb.DB) (flags []string, stop func(), err error) {
	var sites int
	text, err := db.Meta(studydb.SyntheticSites)
	if err != nil || text == "" {
		return nil, func() {}, err
	}
	if _, err := fmt.Sscan(text, &sites); err != nil {
		return nil, nil, err
	}
	web, err := synthweb.New(sites)
	if err != nil {
		return nil, nil, err
	}
	server, err := loopback.Start(web.Handler())
	if err != nil {
		return nil, nil, err
	}
	return server.Flags(), func() { server.Close() }, nil
}
