package grade

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/lab/studydb"
)

// DeskOptions set up one grader's session.
type DeskOptions struct {
	Grader string
	// Policies include Control, which defaults to the baseline.
	Policies []studydb.Policy
	Control  string
	// Stay is how long each browser stays open.
	Stay time.Duration
	// Flags go to every browser.
	Flags []string
	// Log gets a browser's errors, which could reveal its policy on the page.
	Log io.Writer
}

// controlCode stands where a blinded code would.
const controlCode = "control"

// desk is one grader's work. What it tells the grader never names a policy.
type desk struct {
	DeskOptions
	db     *studydb.DB
	picks  []studydb.Pick
	secret string
	// show opens a page under a policy and returns when its window has closed.
	show func(ctx context.Context, p studydb.Policy, page string) error

	mu     sync.Mutex
	opened map[view]bool
}

// view is one pick under one code.
type view struct {
	Pick int    `json:"pick"`
	Code string `json:"code"`
}

func newDesk(db *studydb.DB, opts DeskOptions) (d *desk, err error) {
	d = &desk{DeskOptions: opts, db: db, opened: map[view]bool{}}
	d.show = d.showInBrowser
	if d.Grader = foldName(d.Grader); d.Grader == "" || d.Stay <= 0 {
		return nil, errors.New("give the grader's name with --grader, and a stay above 0")
	}
	if d.picks, err = db.Picks(); err != nil {
		return nil, err
	} else if len(d.picks) == 0 {
		return nil, fmt.Errorf("%s has no pages to grade; run 'storagelab grade pick' first", db.Path)
	}
	if d.Control, err = chooseControl(d.Control, studydb.Names(d.Policies)); err != nil {
		return nil, err
	}
	if len(d.Policies) < 2 {
		return nil, errors.New("grading needs a control and at least one more policy")
	}
	d.secret, err = db.InitMeta("blinding-secret", rand.Text())
	return d, err
}

// code differs for each grader and page, and stays the same across restarts.
func (d *desk) code(pick studydb.Pick, policy string) string {
	if policy == d.Control {
		return controlCode
	}
	mac := hmac.New(sha256.New, []byte(d.secret))
	fmt.Fprintf(mac, "%q %q %q %q", d.Grader, pick.Page, pick.Frame, policy)
	return base32.StdEncoding.EncodeToString(mac.Sum(nil))[:5]
}

func (d *desk) find(v view) (studydb.Pick, studydb.Policy, error) {
	if v.Pick >= 0 && v.Pick < len(d.picks) {
		for _, p := range d.Policies {
			if d.code(d.picks[v.Pick], p.Name) == v.Code {
				return d.picks[v.Pick], p, nil
			}
		}
	}
	return studydb.Pick{}, studydb.Policy{}, errors.New("there is no such page or browser; reload this page")
}

type deskState struct {
	Grader  string      `json:"grader"`
	Seconds float64     `json:"seconds"`
	Picks   []pickState `json:"picks"`
}

type pickState struct {
	studydb.Pick
	ControlSeen bool        `json:"controlSeen"`
	Browsers    []viewState `json:"browsers"`
}

type viewState struct {
	Code  string `json:"code"`
	Seen  bool   `json:"seen"`
	Score int    `json:"score"`
	Note  string `json:"note"`
}

func (d *desk) state() (deskState, error) {
	grades, err := d.db.Grades()
	own := map[item]studydb.Grade{}
	for _, g := range grades {
		if g.Grader == d.Grader {
			own[itemOf(g)] = g
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	s := deskState{Grader: d.Grader, Seconds: d.Stay.Seconds()}
	for i, pick := range d.picks {
		p := pickState{Pick: pick, ControlSeen: d.opened[view{i, controlCode}]}
		for _, policy := range d.Policies {
			g := own[itemOf(studydb.Grade{Pick: pick, Policy: policy.Name})]
			if code := d.code(pick, policy.Name); code != controlCode {
				p.Browsers = append(p.Browsers,
					viewState{code, g.Score > 0 || d.opened[view{i, code}], g.Score, g.Note})
			}
		}
		// The order of the codes is as random as they are.
		slices.SortFunc(p.Browsers, func(x, y viewState) int { return strings.Compare(x.Code, y.Code) })
		s.Picks = append(s.Picks, p)
	}
	return s, err
}

func (d *desk) open(ctx context.Context, v view) error {
	pick, policy, err := d.find(v)
	if err != nil {
		return err
	}
	d.mu.Lock()
	inOrder := v.Code == controlCode || d.opened[view{v.Pick, controlCode}]
	d.mu.Unlock()
	if !inOrder {
		return errors.New("open the control first")
	}
	if err := d.show(ctx, policy, pick.Page); err != nil {
		fmt.Fprintln(d.Log, err)
		return errors.New("the browser did not open; the terminal says why")
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.opened[v] = true
	return nil
}

func (d *desk) showInBrowser(ctx context.Context, p studydb.Policy, page string) error {
	flags := slices.Concat(d.Flags, p.Flags, []string{page})
	b, err := browser.Launch(ctx, browser.Options{Binary: p.Browser, Flags: flags, Headful: true})
	if err != nil {
		return err
	}
	defer b.Kill() // Its profile is not kept.
	select {
	case <-time.After(d.Stay):
	case <-b.Exited():
	case <-ctx.Done():
	}
	return nil
}

func (d *desk) save(v view, score int, note string) error {
	pick, policy, err := d.find(v)
	if err != nil {
		return err
	}
	s, err := d.state()
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(s.Picks[v.Pick].Browsers, func(b viewState) bool { return b.Code == v.Code && b.Seen }) {
		return errors.New("open this browser before you score it")
	}
	if score < 1 || score > 3 {
		return errors.New("choose a score of 1, 2 or 3")
	}
	return d.db.SaveGrades(studydb.Grade{Grader: d.Grader, Pick: pick, Policy: policy.Name, Score: score, Note: note})
}
