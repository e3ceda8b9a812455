package studydb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

// mergeBatch is the number of visits in one transaction.
const mergeBatch = 100

// Merge copies into db whatever it lacks of other, and returns the number of
// new visits. Merging again adds nothing, so a rerun completes a killed merge.
func (db *DB) Merge(ctx context.Context, other *DB) (added int, err error) {
	from, err := other.Snapshot()
	if err != nil {
		return 0, err
	}
	if err := db.checkMerge(from); err != nil {
		return 0, fmt.Errorf("cannot merge %s into %s: %w", other.Path, db.Path, err)
	}
	grades, err := db.newGrades(other)
	if err != nil {
		return 0, err
	}
	profileIDs, err := db.mergeProfiles(from)
	if err != nil {
		return 0, err
	}
	if added, err = db.mergeVisits(ctx, from, profileIDs); err != nil {
		return added, err
	}
	if err := db.mergePicks(other); err != nil {
		return added, err
	}
	return added, db.SaveGrades(grades...)
}

func (db *DB) mergeVisits(ctx context.Context, from *Snapshot, profileIDs map[int64]int64) (added int, err error) {
	for visits := range slices.Chunk(from.Visits, mergeBatch) {
		if err := context.Cause(ctx); err != nil {
			return added, err
		}
		batch := slices.Clone(visits)
		for i := range batch {
			if err := from.readWhole(&batch[i]); err != nil {
				return added, err
			}
			batch[i].Profile = profileIDs[batch[i].Profile]
		}
		n, err := db.Add(batch...)
		if err != nil {
			return added, err
		}
		added += n
	}
	return added, nil
}

// readWhole fills in all of a visit, in the form that Add takes.
func (s *Snapshot) readWhole(v *Visit) error {
	if err := s.ReadFrames(v); err != nil {
		return err
	}
	for i := range v.Frames {
		for _, id := range v.Frames[i].EdgeIDs {
			v.Frames[i].Edges = append(v.Frames[i].Edges, s.Edges[id])
		}
	}
	return s.ReadLog(v)
}

func (db *DB) checkMerge(from *Snapshot) error {
	profiles, err := db.Profiles()
	if err != nil {
		return err
	}
	for _, ours := range profiles {
		for _, theirs := range from.Profiles {
			if ours.Name() == theirs.Name() && ours.Identity != theirs.Identity {
				return fmt.Errorf("each has its own profile %s; "+
					"give every machine other profiles with 'crawl --only'", ours.Name())
			}
		}
	}
	ourWeb, err := db.Meta(SyntheticSites)
	if err != nil {
		return err
	}
	theirWeb, err := from.db.Meta(SyntheticSites)
	switch {
	case err != nil || ourWeb == theirWeb:
	case len(profiles) > 0:
		err = errors.New("they are not of the same web: at least one is synthetic")
	case theirWeb != "":
		_, err = db.InitMeta(SyntheticSites, theirWeb)
	}
	return err
}

// mergeProfiles returns our ID for each of their profiles.
func (db *DB) mergeProfiles(from *Snapshot) (map[int64]int64, error) {
	policies, err := from.db.Policies()
	if err != nil {
		return nil, err
	}
	for _, p := range policies {
		if err := db.AddPolicy(p); err != nil {
			return nil, err
		}
	}
	ids := map[int64]int64{}
	for _, theirs := range from.Profiles {
		ours, err := db.AddProfile(theirs)
		if err != nil {
			return nil, err
		}
		if err := db.NoteVersion(&ours, theirs.Version); err != nil {
			return nil, err
		}
		if err := db.NoteSettings(&ours, cmp.Or(theirs.Settings, ours.Settings)); err != nil {
			return nil, err
		}
		ids[theirs.ID] = ours.ID
	}
	return ids, nil
}

func (db *DB) mergePicks(other *DB) error {
	ours, err := db.Picks()
	if err != nil {
		return err
	}
	theirs, err := other.Picks()
	if err != nil {
		return err
	}
	return db.SetPicks(append(ours, theirs...))
}

// newGrades returns the grades that only other has, and refuses to choose
// between two scores of one grader.
func (db *DB) newGrades(other *DB) ([]Grade, error) {
	ours, err := db.Grades()
	if err != nil {
		return nil, err
	}
	theirs, err := other.Grades()
	if err != nil {
		return nil, err
	}
	var fresh []Grade
	for _, g := range theirs {
		i := slices.IndexFunc(ours, g.SameSubject)
		if i < 0 {
			fresh = append(fresh, g)
		} else if ours[i].Score != g.Score {
			return nil, fmt.Errorf("%s scored %s under %s as %d in %s and as %d in %s; "+
				"correct one with 'storagelab grade import'",
				g.Grader, g.Page, g.Policy, ours[i].Score, db.Path, g.Score, other.Path)
		}
	}
	return fresh, nil
}
