// Package junit writes test results as JUnit XML, which CI systems display.
package junit

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"
)

// Suite is a group of tests.
type Suite struct {
	Name  string
	Cases []Case
}

// Case is one test. It passed unless Failure or Skipped is set.
type Case struct {
	Class, Name string
	Seconds     float64
	// Failure says why the test failed. Its first line is the summary.
	Failure string
	// Skipped says why the test does not count.
	Skipped string
}

type totals struct {
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Errors   int     `xml:"errors,attr"`
	Time     seconds `xml:"time,attr"`
}

// seconds has no exponent, which the schema's decimals do not allow.
type seconds float64

func (s seconds) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%.3f", float64(s)), nil }

type xmlReport struct {
	XMLName xml.Name `xml:"testsuites"`
	totals
	Suites []xmlSuite `xml:"testsuite"`
}

type xmlSuite struct {
	Name string `xml:"name,attr"`
	totals
	Skipped int       `xml:"skipped,attr"`
	Cases   []xmlCase `xml:"testcase"`
}

type xmlCase struct {
	Class   string   `xml:"classname,attr"`
	Name    string   `xml:"name,attr"`
	Time    seconds  `xml:"time,attr"`
	Failure *xmlNote `xml:"failure"`
	Skipped *xmlNote `xml:"skipped"`
}

type xmlNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// Write writes the suites as one document.
func Write(w io.Writer, suites []Suite) error {
	var report xmlReport
	for _, suite := range suites {
		out := xmlSuite{Name: suite.Name}
		for _, c := range suite.Cases {
			test := xmlCase{Class: c.Class, Name: c.Name, Time: seconds(c.Seconds)}
			if c.Failure != "" {
				summary, _, _ := strings.Cut(c.Failure, "\n")
				test.Failure = &xmlNote{summary, c.Failure}
				out.Failures++
			} else if c.Skipped != "" {
				test.Skipped = &xmlNote{Message: c.Skipped}
				out.Skipped++
			}
			out.Tests++
			out.Time += test.Time
			out.Cases = append(out.Cases, test)
		}
		report.Tests += out.Tests
		report.Failures += out.Failures
		report.Time += out.Time
		report.Suites = append(report.Suites, out)
	}
	data, err := xml.MarshalIndent(report, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, data)
	return err
}
