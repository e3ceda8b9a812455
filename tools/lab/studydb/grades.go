package studydb

import "database/sql"

// Pick is a page to grade, and the frame for which it was chosen.
type Pick struct {
	Page  string `json:"page"`
	Frame string `json:"frame"`
}

// Grade is one grader's score for a whole page under one policy: 1 is the same as
// the control, 2 a minor difference, and 3 means that the task could not be done.
type Grade struct {
	Grader string `json:"grader"`
	Pick
	Policy string `json:"policy"`
	Score  int    `json:"score"`
	Note   string `json:"note"`
}

// SameSubject reports whether both are one grader's for one pick and policy.
func (g Grade) SameSubject(other Grade) bool {
	return g.Grader == other.Grader && g.Pick == other.Pick && g.Policy == other.Policy
}

// SetPicks replaces the pages to grade. Grades stay.
func (db *DB) SetPicks(picks []Pick) error {
	return db.write(func(tx *sql.Tx) error {
		if _, err := tx.Exec(`DELETE FROM picks`); err != nil {
			return err
		}
		for _, p := range picks {
			if _, err := tx.Exec(`INSERT OR IGNORE INTO picks VALUES (NULL, ?, ?)`, p.Page, p.Frame); err != nil {
				return err
			}
		}
		return nil
	})
}

// Picks lists the pages to grade.
func (db *DB) Picks() ([]Pick, error) {
	return list(db, `SELECT page, frame FROM picks ORDER BY id`, func(rows *sql.Rows, p *Pick) error {
		return rows.Scan(&p.Page, &p.Frame)
	})
}

// SaveGrades stores grades, all or none, over the same graders' earlier ones.
func (db *DB) SaveGrades(grades ...Grade) error {
	return db.write(func(tx *sql.Tx) error {
		for _, g := range grades {
			_, err := tx.Exec(`INSERT OR REPLACE INTO grades VALUES (?, ?, ?, ?, ?, ?)`,
				g.Grader, g.Page, g.Frame, g.Policy, g.Score, g.Note)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Grades lists all grades, by page, frame, policy and grader.
func (db *DB) Grades() ([]Grade, error) {
	return list(db, `SELECT * FROM grades ORDER BY page, frame, policy, grader`, func(rows *sql.Rows, g *Grade) error {
		return rows.Scan(&g.Grader, &g.Page, &g.Frame, &g.Policy, &g.Score, &g.Note)
	})
}
