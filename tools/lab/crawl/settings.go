package crawl

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/lab/studydb"
)

// Options describe a crawl.
type Options struct {
	URLs     []string
	Policies []studydb.Policy
	// Profiles is the number for each policy, and Passes the number over the list.
	Profiles, Passes int
	// Only names the profiles, or whole policies, to crawl here. Empty means all.
	Only []string
	// ProfileDir keeps the browser profiles. It defaults to a folder beside the database.
	ProfileDir string
	// Jobs bounds the browsers that run at once. Zero means one for each profile.
	Jobs int
	// Retries is how often a failed visit is made again before it is stored.
	Retries int
	// RedoFailed makes the stored failures again.
	RedoFailed bool
	// BlockingBaseline accepts a baseline that blocks third-party cookies.
	BlockingBaseline bool
	Timing
	// Headless keeps a desktop browser from opening windows.
	Headless bool
	// Flags go to every browser, and are no part of a policy.
	Flags []string
	// OwnWeb, if set, holds the flags that confine the browser to a web that we
	// serve. They name its ports, which change, so they are no setting of the crawl.
	// Our pages end by going quiet, so the other times only catch a hang, and
	// $CRPATCH_TIMEOUT_SCALE stretches them.
	OwnWeb []string
	// Script is the user's JavaScript, which runs in each document.
	Script string
	// Screenshots keeps a picture of the end of each visit.
	Screenshots bool
	// Log, if set, gets a line for each visit.
	Log io.Writer
}

// Timing says how long a visit lasts.
type Timing struct {
	// Navigation bounds the wait for DOMContentLoaded, and Dwell is the stay after it.
	Navigation, Dwell time.Duration
	// Quiet, unless zero, ends the stay once the page has loaded, waits for no
	// request, and has done nothing new for this long.
	Quiet time.Duration
}

// PaperTiming is the paper's.
var PaperTiming = Timing{Navigation: 30 * time.Second, Dwell: 30 * time.Second}

func (o *Options) check() error {
	if o.Profiles < 1 || o.Passes < 1 || o.Navigation <= 0 {
		return errors.New("--profiles, --passes and --navigation must be above 0")
	}
	if o.Jobs < 0 || o.Retries < 0 || o.Dwell < 0 || o.Quiet < 0 {
		return errors.New("--jobs, --retries, --dwell and --quiet must not be below 0")
	}
	return nil
}

func (o *Options) limits() Timing {
	if o.OwnWeb == nil {
		return o.Timing
	}
	return Timing{Navigation: browser.Scale(o.Navigation), Dwell: browser.Scale(o.Dwell), Quiet: o.Quiet}
}

// settings are the options that change what a visit records, as the database keeps them.
type settings struct {
	Navigation string   `json:"navigation"`
	Dwell      string   `json:"dwell"`
	Quiet      string   `json:"quiet"`
	Headless   bool     `json:"headless"`
	Flags      []string `json:"flags"`
	// Script is the start of the script's SHA-256.
	Script string `json:"script"`
}

func (o *Options) settings() settings {
	flags := slices.Concat([]string{}, o.Flags, strings.Fields(os.Getenv(browser.EnvFlags)))
	s := settings{
		Navigation: o.Navigation.String(), Dwell: o.Dwell.String(), Quiet: o.Quiet.String(), Headless: o.Headless,
		// No page can tell whether the sandbox is on.
		Flags: slices.DeleteFunc(flags, func(flag string) bool { return flag == browser.NoSandbox }),
	}
	if o.Script != "" {
		s.Script = fmt.Sprintf("%.6x", sha256.Sum256([]byte(o.Script)))
	}
	return s
}

func (s settings) encode() string {
	data, _ := json.Marshal(s) // Strings and a bool always have a JSON form.
	return string(data)
}

// asFlags words the settings as the command line does.
func (s settings) asFlags() []string {
	return []string{
		"--navigation " + s.Navigation,
		"--dwell " + s.Dwell,
		"--quiet " + s.Quiet,
		fmt.Sprint("--headless=", s.Headless),
		fmt.Sprintf("--flag %q", s.Flags),
		"--script " + cmp.Or(s.Script, "(none)"),
	}
}

// checkAgainst refuses to add visits that could not be compared with a profile's.
func (s settings) checkAgainst(p studydb.Profile) error {
	if p.Settings == "" {
		return nil
	}
	var stored settings
	if err := json.Unmarshal([]byte(p.Settings), &stored); err != nil {
		return fmt.Errorf("the settings of %s are damaged: %w", p.Name(), err)
	}
	var changes []string
	for i, before := range stored.asFlags() {
		if now := s.asFlags()[i]; now != before {
			changes = append(changes, before+", not "+now)
		}
	}
	if len(changes) == 0 {
		return nil
	}
	return fmt.Errorf("%s was crawled with %s; use the same settings, or another --db",
		p.Name(), strings.Join(changes, ", and with "))
}
