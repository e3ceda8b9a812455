package suite

import (
	"cmp"
	"slices"
	"strings"
)

// Status is the verdict on a check or a scenario.
type Status string

// A check that is noted was observed, but the policy promises nothing about it.
const (
	Passed  Status = "passed"
	Failed  Status = "failed"
	Skipped Status = "skipped"
	Noted   Status = "noted"
)

// Check is one observation.
type Check struct {
	Name string `json:"name"`
	Got  string `json:"got"`
	// Want lists the right answers, separated by bars.
	Want   string `json:"want,omitempty"`
	Status Status `json:"status"`
	// Detail has the evidence, or the reason for a skip.
	Detail string `json:"detail,omitempty"`
	// Mechanism and Case place a check in the matrix.
	Mechanism string `json:"mechanism,omitempty"`
	Case      string `json:"case,omitempty"`

	want want
	// namesPolicy marks the checks by which a browser's policy is told.
	namesPolicy bool
}

func (c Check) String() string {
	text := c.Name + ": got " + c.Got
	if c.Status == Skipped {
		text = c.Name + ": skipped"
	} else if c.Want != "" {
		text += ", want " + strings.ReplaceAll(c.Want, "|", " or ")
	}
	if c.Detail != "" {
		text += " (" + c.Detail + ")"
	}
	return text
}

func (c Check) under(p Policy) Check {
	c.Want = c.want.under(p)
	switch {
	case c.Status == Skipped:
	case c.Want == "":
		c.Status = Noted
	case slices.Contains(strings.Split(c.Want, "|"), c.Got):
		c.Status = Passed
	default:
		c.Status = Failed
	}
	return c
}

// Outcome is what one scenario found.
type Outcome struct {
	Scenario
	Status Status  `json:"status"`
	Checks []Check `json:"checks"`
	// Error says why the scenario could not finish.
	Error   string  `json:"error,omitempty"`
	Seconds float64 `json:"seconds"`
}

// Problems says why the scenario failed, one reason a line.
func (o Outcome) Problems() []string {
	var problems []string
	for _, c := range o.Checks {
		if c.Status == Failed {
			problems = append(problems, c.String())
		}
	}
	if o.Error != "" {
		problems = append(problems, "could not finish: "+o.Error)
	}
	return problems
}

func (o *Outcome) judge(p Policy) {
	o.Status = Skipped
	for i, c := range o.Checks {
		o.Checks[i] = c.under(p)
		if status := o.Checks[i].Status; status == Passed || (status == Noted && o.Status == Skipped) {
			o.Status = status
		}
	}
	if len(o.Problems()) > 0 {
		o.Status = Failed
	}
}

// Result is one run of the suite on one browser.
type Result struct {
	Browser string   `json:"browser"`
	Product string   `json:"product"`
	Flags   []string `json:"flags"`
	// Policy is the one whose matrix the browser matches in every cell. It is
	// empty when there is none, or when the matrix did not run.
	Policy Policy `json:"policy"`
	// Expected is the policy that was asked for, if any.
	Expected Policy `json:"expected,omitempty"`
	// JudgedAs is Expected, else the policy that the matrix is closest to.
	JudgedAs Policy    `json:"judged_as"`
	Outcomes []Outcome `json:"scenarios"`
}

// Count returns the number of scenarios with a status.
func (r *Result) Count(status Status) (n int) {
	for _, o := range r.Outcomes {
		if o.Status == status {
			n++
		}
	}
	return n
}

// Matrix returns the matrix's cells, row by row.
func (r *Result) Matrix() []Check {
	var cells []Check
	for _, o := range r.Outcomes {
		for _, c := range o.Checks {
			if c.Mechanism != "" {
				cells = append(cells, c)
			}
		}
	}
	return cells
}

// detect names the policy from the matrix alone, whatever was asked for.
func (r *Result) detect() {
	var cells []Check
	for _, o := range r.Outcomes {
		for _, c := range o.Checks {
			if c.namesPolicy {
				cells = append(cells, c)
			}
		}
	}
	closest, fewest := PageLength, len(cells)+1
	for _, p := range policies {
		wrong := 0
		for _, c := range cells {
			if c.under(p).Status == Failed {
				wrong++
			}
		}
		if len(cells) > 0 && wrong < fewest {
			closest, fewest = p, wrong
		}
	}
	if fewest == 0 {
		r.Policy = closest
	}
	r.JudgedAs = cmp.Or(r.Expected, closest)
}
