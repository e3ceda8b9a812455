package crawl

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/lab/pageurl"
	"pagelength/tools/lab/studydb"
)

// walker is one profile on its way through the list.
type walker struct {
	policy  studydb.Policy
	profile studydb.Profile
	kept    *kept
	todo    []studydb.Key
	// begun says that the profile has a complete visit from an earlier run.
	begun bool
}

// choose lists the profiles to crawl here.
func (c *crawler) choose() ([]*walker, error) {
	var walkers []*walker
	var names []string
	for _, policy := range c.Policies {
		for number := 1; number <= c.Profiles; number++ {
			profile := studydb.Profile{Policy: policy.Name, Number: number}
			names = append(names, profile.Name())
			if len(c.Only) == 0 || slices.Contains(c.Only, profile.Name()) || slices.Contains(c.Only, policy.Name) {
				walkers = append(walkers, &walker{policy: policy, profile: profile})
			}
		}
	}
	for _, name := range c.Only {
		if !slices.Contains(names, name) && !slices.Contains(names, name+"-1") {
			return nil, fmt.Errorf("there is no profile %s; choose from %s", name, strings.Join(names, ", "))
		}
	}
	return walkers, nil
}

// history is what earlier runs have stored.
type history struct {
	complete map[studydb.Key]bool
	// failed gives the kind of each failure.
	failed map[studydb.Key]string
	// begun holds the profiles that have a complete visit.
	begun map[int64]bool
	// spelling maps a page's normal URL to the one that the study has for it.
	spelling map[string]string
}

func readHistory(db *studydb.DB) (*history, error) {
	visits, err := db.Visits()
	if err != nil {
		return nil, err
	}
	h := &history{map[studydb.Key]bool{}, map[studydb.Key]string{}, map[int64]bool{}, map[string]string{}}
	for i, v := range visits {
		if v.Complete() {
			h.complete[v.Key], h.begun[v.Profile] = true, true
		} else {
			h.failed[v.Key] = v.ErrorKind
		}
		if i > 0 && v.URL == visits[i-1].URL {
			continue
		}
		if normal, ok := pageurl.Normalize(v.URL); ok && h.spelling[normal] != normal {
			h.spelling[normal] = v.URL
		}
	}
	return h, nil
}

// plan finds what is left for each profile, and readies its folder.
func (c *crawler) plan(walkers []*walker) error {
	past, err := readHistory(c.db)
	if err != nil {
		return err
	}
	if err := c.checkSettings(past); err != nil {
		return err
	}
	// All of them, so that every machine's file has the policies in one order.
	for _, policy := range c.Policies {
		if err := c.db.AddPolicy(policy); err != nil {
			return err
		}
	}
	for _, w := range walkers {
		if w.profile, err = c.db.AddProfile(w.profile); err != nil {
			return err
		}
		c.listVisits(w, past)
		if len(w.todo) == 0 {
			continue
		}
		if w.kept, err = openKept(c.folderOf(w), w.profile, past.complete, w.begun); err != nil {
			return err
		}
		if err := c.db.NoteSettings(&w.profile, c.settings().encode()); err != nil {
			return err
		}
	}
	return nil
}

func (c *crawler) checkSettings(past *history) error {
	profiles, err := c.db.Profiles()
	if err != nil {
		return err
	}
	for _, p := range profiles {
		if !past.begun[p.ID] {
			continue
		}
		if err := c.settings().checkAgainst(p); err != nil {
			return fmt.Errorf("%s: %w", c.db.Path, err)
		}
	}
	return nil
}

func (c *crawler) listVisits(w *walker, past *history) {
	w.begun = past.begun[w.profile.ID]
	// If nothing ever worked, the fault was not the pages'.
	redo := c.RedoFailed || !w.begun
	for pass := 1; pass <= c.Passes; pass++ {
		for _, address := range c.URLs {
			key := studydb.Key{Profile: w.profile.ID, Pass: pass, URL: address}
			if stored, ok := past.spelling[address]; ok {
				key.URL = stored
			}
			c.summary.Planned++
			switch kind := past.failed[key]; {
			case past.complete[key]:
				c.summary.Earlier++
			case kind != "" && !redo:
				c.summary.Earlier++
				c.summary.Errors[kind]++
			default:
				w.todo = append(w.todo, key)
			}
		}
	}
}

func (c *crawler) folderOf(w *walker) string { return filepath.Join(c.ProfileDir, w.profile.Name()) }
