package studydb

import "database/sql"

// Pick is a page to grade, and the frame to try on it.
type Pick struct {
	Page  string `json:"page"`
	Frame string `json:"frame"`
}

// Grade is one grader's score for a pick under one policy: 1 is the same as the
// control, 2 a minor difference, and 3 means that the task could not be done.
type Grade struct {
	Grader string `json:"grader"`
	Pick
	Policy string `json:"policy"`
	Score  int    `json:"score"`
	Note   string `json:"note"`
}

// SetPicks replaces the pages to grade. Grades stay.
func (db *DB) SetPicks(picks []Pick) error {
	return db.write(func(tx *sql.Tx) error {
		_, err := tx.Exec(`DELETE FROM picks`)
		for i := 0; i < len(picks) && err == nil; i++ {
			_, err = tx.Exec(`INSERT OR IGNORE INTO picks (page, frame) VALUES (?, ?)`, picks[i].Page, picks[i].Frame)
		}
		return err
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
			_, err := tx.Exec(`INSERT OR REPLACE INTO grades VALUES (?, ?, ?, ?, ?, ?)`, g.Grader, g.Page, g.Frame, g.Policy, g.Score, g.Note)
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
