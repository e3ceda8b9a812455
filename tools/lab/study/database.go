package study

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"pagelength/tools/browser"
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
	if err := s.setAsideOther(path, stamp); err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil {
		if err := os.RemoveAll(path + ".profiles"); err != nil {
			return nil, err
		}
	}
	db, err := studydb.Create(path)
	if err != nil {
		return nil, err
	}
	_, sitesErr := db.InitMeta(studydb.SyntheticSites, fmt.Sprint(s.Sites))
	_, stampErr := db.InitMeta(stampKey, stamp)
	if err := errors.Join(sitesErr, stampErr); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

// setAsideOther renames the database at path, unless it is the one to resume.
func (s *study) setAsideOther(path, stamp string) error {
	info, err := os.Stat(path)
	if err != nil || info.Size() == 0 {
		return nil //nolint:nilerr // There is nothing to keep.
	}
	db, err := studydb.Read(path)
	if err != nil {
		return err
	}
	old, stampErr := db.Meta(stampKey)
	visits, visitsErr := db.Visits()
	if err := errors.Join(stampErr, visitsErr, db.Close()); err != nil {
		return err
	}
	if old == stamp && !s.Fresh {
		return nil
	}
	if old == "" && len(visits) > 0 {
		return fmt.Errorf("%s is a crawl of your own; give another folder with --out", path)
	}
	aside := filepath.Join(s.Out, "study-"+info.ModTime().UTC().Format("20060102-150405.000")+".db")
	if err := os.Rename(path, aside); err != nil {
		return err
	}
	fmt.Fprintf(s.Log, "Starting afresh. The earlier study is now %s.\n", aside)
	return nil
}

const stampKey = "study-stamp"

// stamp changes with the web and with each build of the browser, which in a
// component build may relink only a library. A launcher script stays the same, so
// the program behind it is what counts.
func (s *study) stamp() (string, error) {
	binary := browser.Program(s.policies[0].Browser)
	entries, err := os.ReadDir(filepath.Dir(binary))
	if err != nil {
		return "", err
	}
	var newest time.Time
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil || info.IsDir() {
			continue
		}
		isLibrary := slices.Contains([]string{".so", ".dylib", ".dll"}, filepath.Ext(entry.Name()))
		isProgram := entry.Name() == filepath.Base(binary)
		if (isLibrary || isProgram) && info.ModTime().After(newest) {
			newest = info.ModTime()
		}
	}
	return fmt.Sprintf("%d sites of web %d, %s of %d", s.Sites, synthweb.Version, binary, newest.UnixNano()), nil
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
