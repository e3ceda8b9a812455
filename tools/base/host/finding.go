package host

import (
	"errors"
	"fmt"
	"os/exec"
	"strings"
)

// Finding is the outcome of one check of the host.
type Finding struct {
	Check  string `json:"check"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
	// Fix says how to mend what is not OK.
	Fix string `json:"fix,omitempty"`
}

// Found returns a good finding with that detail if err is nil. Else it splits
// the error, since ours give the cause, a semicolon and the next step.
func Found(check, detail string, err error) Finding {
	if err == nil {
		return Finding{Check: check, OK: true, Detail: detail}
	}
	cause, fix, _ := strings.Cut(err.Error(), "; ")
	return Finding{Check: check, Detail: cause, Fix: fix}
}

// Programs checks that each program is on PATH.
func Programs(names ...string) []Finding {
	var findings []Finding
	for _, name := range names {
		finding := Finding{Check: name, Detail: "not on PATH", Fix: "install " + name}
		if path, err := exec.LookPath(name); err == nil {
			finding = Found(name, path, nil)
		}
		findings = append(findings, finding)
	}
	return findings
}

// Require returns an error that names every finding that is not OK, with its fix.
func Require(findings []Finding) error {
	var failures []error
	for _, f := range findings {
		if !f.OK {
			failures = append(failures, fmt.Errorf("%s: %s; %s", f.Check, f.Detail, f.Fix))
		}
	}
	return errors.Join(failures...)
}
