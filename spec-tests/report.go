package spectests

import (
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"strings"
)

// Report is the outcome of a run.
type Report struct {
	Passed  int `json:"passed"`
	Failed  int `json:"failed"`
	Skipped int `json:"skipped"`
	// SkipReasons counts the skipped cases by their Message.
	SkipReasons map[string]int `json:"skip_reasons"`
	// Cases ascend by path.
	Cases []Result `json:"cases"`
}

// Result is the outcome of one case.
type Result struct {
	Path string `json:"path"`
	// Status is "passed", "failed" or "skipped".
	Status string `json:"status"`
	// Message says why the case failed or was skipped.
	Message string  `json:"message,omitempty"`
	Seconds float64 `json:"seconds"`
}

// Summary returns "N passed, N failed, N skipped".
func (r *Report) Summary() string {
	return fmt.Sprintf("%d passed, %d failed, %d skipped", r.Passed, r.Failed, r.Skipped)
}

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Skipped  int `xml:"skipped,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suite struct {
		Name string `xml:"name,attr"`
		junitCounts
		Cases []junitCase `xml:"testcase"`
	} `xml:"testsuite"`
}

type junitCase struct {
	Class   string     `xml:"classname,attr"`
	Name    string     `xml:"name,attr"`
	Time    string     `xml:"time,attr"`
	Failure *junitNote `xml:"failure"`
	Skipped *junitNote `xml:"skipped"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes the report as JUnit XML, with a case's directory as its class.
func (r *Report) WriteJUnit(out io.Writer) error {
	file := junitReport{junitCounts: junitCounts{len(r.Cases), r.Failed, r.Skipped}}
	file.Suite.Name, file.Suite.junitCounts = "majorum spectest", file.junitCounts
	for _, result := range r.Cases {
		c := junitCase{Class: path.Dir(result.Path), Name: path.Base(result.Path), Time: fmt.Sprintf("%.3f", result.Seconds)}
		switch first, _, _ := strings.Cut(result.Message, "\n"); result.Status {
		case "failed":
			c.Failure = &junitNote{first, result.Message}
		case "skipped":
			c.Skipped = &junitNote{Message: first}
		}
		file.Suite.Cases = append(file.Suite.Cases, c)
	}
	text, err := xml.MarshalIndent(file, "", " ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%s%s\n", xml.Header, text)
	return err
}
