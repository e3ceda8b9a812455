package crawl

import (
	"fmt"
	"time"

	"pagelength/tools/lab/studydb"
)

// Summary counts the visits of the profiles that a crawl was asked for.
type Summary struct {
	Planned int `json:"planned"`
	// Earlier visits were in the database already, and Visited ones are new.
	Earlier int `json:"earlier"`
	Visited int `json:"visited"`
	// Retried counts this run's failed attempts that were made again.
	Retried int `json:"retried"`
	// Errors counts the failed visits among both, by kind.
	Errors map[string]int `json:"errors"`
}

func (c *crawler) progress(w *walker, v studydb.Visit) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := &c.summary
	s.Visited++
	outcome := fmt.Sprintf("%d frames in %.1fs", len(v.Frames), v.Took.Seconds())
	if !v.Complete() {
		s.Errors[v.ErrorKind]++
		outcome = fmt.Sprintf("failed (%s): %.100q", v.ErrorKind, v.Error)
	} else if v.Error != "" {
		outcome += fmt.Sprintf(", but %.100q", v.Error)
	}
	left := time.Since(c.started) / time.Duration(s.Visited) * time.Duration(s.Planned-s.Earlier-s.Visited)
	fmt.Fprintf(c.Log, "[%d/%d, %v left] %s pass %d %s: %s\n",
		s.Earlier+s.Visited, s.Planned, left.Round(time.Second), w.profile.Name(), v.Pass, v.URL, outcome)
}

func (c *crawler) noteRetry(w *walker, v studydb.Visit) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.summary.Retried++
	fmt.Fprintf(c.Log, "%s pass %d %s: trying again after %s: %.100q\n",
		w.profile.Name(), v.Pass, v.URL, v.ErrorKind, v.Error)
}
