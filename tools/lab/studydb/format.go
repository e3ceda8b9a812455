package studydb

import (
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

const (
	formatVersion = 2
	applicationID = 0x534c4142 // "SLAB"
)

// schema has a script for each version, which makes it from the one before. A
// new study runs them all. A released script must never change.
//
//go:embed schema
var schema embed.FS

// formatOf returns a study's version, which is 0 for an empty database.
func formatOf(db interface{ QueryRow(string, ...any) *sql.Row }) (int, error) {
	const query = `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`
	var application, version, tables int
	err := db.QueryRow(query).Scan(&application, &version, &tables)
	switch {
	case err != nil:
		return 0, fmt.Errorf("cannot read it as a storagelab database: %w", err)
	case application == 0 && tables == 0:
		return 0, nil
	case application != applicationID:
		return 0, errors.New("not a storagelab database; name another file")
	case version > formatVersion:
		return 0, fmt.Errorf("its format is version %d, and this storagelab reads up to %d; upgrade storagelab",
			version, formatVersion)
	}
	return version, nil
}

// upgradeFile is one transaction, so a kill leaves the old format whole.
func (db *DB) upgradeFile() error {
	return db.write(func(tx *sql.Tx) error {
		// Another process may have got the lock first.
		version, err := formatOf(tx)
		if err != nil {
			return err
		}
		db.Upgraded = version > 0 && version < formatVersion
		for next := version + 1; next <= formatVersion; next++ {
			script, err := schema.ReadFile(fmt.Sprintf("schema/%d.sql", next))
			if err != nil {
				return err
			}
			if _, err := tx.Exec(string(script)); err != nil {
				return fmt.Errorf("upgrade to format %d: %w", next, err)
			}
		}
		_, err = tx.Exec(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID,
			formatVersion))
		return err
	})
}

// upgradeCopy turns db to an upgraded, temporary copy of its file.
func (db *DB) upgradeCopy() (err error) {
	if db.copyDir, err = os.MkdirTemp("", "storagelab-"); err != nil {
		return err
	}
	path := filepath.Join(db.copyDir, "study.db")
	if _, err := db.sql.Exec(`VACUUM INTO ?`, path); err != nil {
		return fmt.Errorf("copy it to %s, to read its older format: %w", path, err)
	}
	handle, err := connect(path)
	if err != nil {
		return err
	}
	db.sql.Close()
	db.sql = handle
	err = db.upgradeFile()
	db.Upgraded = false
	return err
}
