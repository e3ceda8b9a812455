package studydb

import (
	"crypto/rand"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Policy is a browser and the flags that make it follow one storage policy.
// Imported graphs have neither.
type Policy struct {
	Name    string   `json:"name"`
	Browser string   `json:"browser"`
	Flags   []string `json:"flags"`
}

// Names lists the names of policies.
func Names(policies []Policy) []string {
	var names []string
	for _, p := range policies {
		names = append(names, p.Name)
	}
	return names
}

// Profile is one kept browser profile of a policy.
type Profile struct {
	ID     int64
	Policy string
	Number int
	// Identity tells apart profiles that share a name but not their storage.
	Identity string
	// Version lists the browser versions that have used the profile.
	Version string
	// Settings are those of its crawl, as JSON. They are empty if they are not known.
	Settings string
}

// Name returns a name such as "blocking-2".
func (p Profile) Name() string { return p.Policy + "-" + strconv.Itoa(p.Number) }

// Policy names become the names of folders, also where case does not count.
var policyName = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)

// ParseProfile splits a name such as "blocking-2".
func ParseProfile(name string) (Profile, error) {
	i := strings.LastIndexByte(name, '-')
	number, err := strconv.Atoi(name[i+1:])
	if err != nil || i < 1 || number < 1 {
		return Profile{}, fmt.Errorf("%q is not a profile; write a policy and a number, such as permissive-1", name)
	}
	return Profile{Policy: name[:i], Number: number}, nil
}

// AddPolicy records a policy. One that has complete visits must keep its flags, but its
// browser may move.
func (db *DB) AddPolicy(p Policy) error {
	if !policyName.MatchString(p.Name) {
		return fmt.Errorf("%q cannot name a policy; use up to 64 lower-case letters, digits, dots and dashes", p.Name)
	}
	flags := jsonArray(p.Flags)
	const crawledOtherwise = `SELECT flags FROM policies WHERE name = ? AND browser != '' AND flags != ? AND EXISTS
		(SELECT 1 FROM visits JOIN profiles ON profiles.id = profile WHERE policy = policies.id AND error_kind = '')`
	var old string
	err := db.sql.QueryRow(crawledOtherwise, p.Name, flags).Scan(&old)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	if old != "" && p.Browser != "" {
		return fmt.Errorf("%s: policy %s was crawled with the flags %s, not %s; "+
			"use those, another name or another database", db.Path, p.Name, old, flags)
	}
	const add = `INSERT INTO policies (name, browser, flags) VALUES (?, ?, ?) ON CONFLICT (name)
		DO UPDATE SET browser = excluded.browser, flags = excluded.flags WHERE excluded.browser != ''`
	_, err = db.sql.Exec(add, p.Name, p.Browser, flags)
	return err
}

// Policies lists the policies in the order in which they were added.
func (db *DB) Policies() ([]Policy, error) {
	return list(db, `SELECT name, browser, flags FROM policies ORDER BY id`, func(rows *sql.Rows, p *Policy) error {
		var flags []byte
		if err := rows.Scan(&p.Name, &p.Browser, &flags); err != nil {
			return err
		}
		return json.Unmarshal(flags, &p.Flags)
	})
}

// AddProfile records a profile of a known policy unless its name is taken, and
// returns the stored one.
func (db *DB) AddProfile(p Profile) (Profile, error) {
	if p.Identity == "" {
		p.Identity = rand.Text()
	}
	err := db.sql.QueryRow(`INSERT INTO profiles (policy, number, identity, version)
		VALUES ((SELECT id FROM policies WHERE name = ?), ?, ?, ?)
		ON CONFLICT DO UPDATE SET number = number RETURNING id, identity, version, settings`,
		p.Policy, p.Number, p.Identity, p.Version).Scan(&p.ID, &p.Identity, &p.Version, &p.Settings)
	return p, err
}

// NoteVersion adds a browser's version to the profile's, if it is new.
func (db *DB) NoteVersion(p *Profile, version string) error {
	if strings.Contains(p.Version, version) {
		return nil
	}
	p.Version = strings.TrimPrefix(p.Version+", "+version, ", ")
	_, err := db.sql.Exec(`UPDATE profiles SET version = ? WHERE id = ?`, p.Version, p.ID)
	return err
}

// NoteSettings records the settings with which a profile is crawled.
func (db *DB) NoteSettings(p *Profile, settings string) error {
	p.Settings = settings
	_, err := db.sql.Exec(`UPDATE profiles SET settings = ? WHERE id = ?`, settings, p.ID)
	return err
}

// Profiles lists the profiles by policy and number.
func (db *DB) Profiles() ([]Profile, error) {
	return list(db, `SELECT profiles.id, name, number, identity, version, settings
		FROM profiles JOIN policies ON policies.id = policy ORDER BY policy, number`,
		func(rows *sql.Rows, p *Profile) error {
			return rows.Scan(&p.ID, &p.Policy, &p.Number, &p.Identity, &p.Version, &p.Settings)
		})
}

// DefaultBaseline chooses the policy that the others are compared with:
// permissive if it is among names, else the first.
func DefaultBaseline(names []string) string {
	return names[max(0, slices.Index(names, "permissive"))]
}
