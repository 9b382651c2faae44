// Package spectests runs conformance vectors against the code of the node, and
// writes Majorum's own. docs/conformance.md describes the formats.
package spectests

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/majorum-consensus/majorum/spec-tests/internal/runner"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
)

// Options adjusts a run. The zero value runs every case.
type Options struct {
	// Match selects the cases whose path it matches. The others are not counted.
	Match *regexp.Regexp
	// Progress is called after each case; the calls never overlap. While an
	// archive is being read, total is an estimate.
	Progress func(done, total int)
}

// Run runs the vectors below the paths on all processors. A path is a directory,
// a .tar.gz archive or one JSON vector. The error is for a path that cannot be
// read to its end or has no vectors; the report then holds what did run.
func Run(ctx context.Context, paths []string, options Options) (*Report, error) {
	s := &session{Options: options, report: &Report{SkipReasons: map[string]int{}, Cases: []Result{}}}
	for _, path := range paths {
		source, err := vector.Open(path)
		if err != nil {
			return s.report, err
		}
		s.sources = append(s.sources, source)
	}
	var problems []error
	for i, source := range s.sources {
		found, err := s.run(ctx, source)
		if ctx.Err() != nil {
			problems = append(problems, errors.New("interrupted"))
			break
		}
		if err == nil && found == 0 {
			err = fmt.Errorf("%s: no test vectors found", paths[i])
		}
		problems = append(problems, err)
	}
	slices.SortStableFunc(s.report.Cases, func(a, b Result) int { return strings.Compare(a.Path, b.Path) })
	err := errors.Join(problems...)
	if err == nil && len(s.report.Cases) == 0 && s.Match != nil {
		err = fmt.Errorf("no test vector matches %q", s.Match)
	}
	return s.report, err
}

type session struct {
	Options
	sources []vector.Source

	mutex  sync.Mutex
	report *Report
	done   int
}

func (s *session) matches(c *vector.Case) bool { return s.Match == nil || s.Match.MatchString(c.Path) }

func (s *session) run(ctx context.Context, source vector.Source) (found int, err error) {
	// Without a buffer an archive is read no further ahead than the workers get.
	cases := make(chan *vector.Case)
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for c := range cases {
				start := time.Now()
				var outcome error
				if s.matches(c) {
					outcome = runner.Run(c)
				}
				s.mutex.Lock()
				if !errors.Is(outcome, runner.ErrNotVector) {
					found++
					s.record(c, outcome, time.Since(start))
				}
				s.advance()
				s.mutex.Unlock()
			}
		})
	}
	wanted := func(c *vector.Case) bool { return s.matches(c) && runner.NeedsFiles(c) }
	err = source.Each(ctx, wanted, func(c *vector.Case) { cases <- c })
	close(cases)
	workers.Wait()
	return found, err
}

func (s *session) record(c *vector.Case, outcome error, took time.Duration) {
	if !s.matches(c) {
		return
	}
	result := Result{Path: c.Path, Status: "passed", Seconds: took.Seconds()}
	if reason, skipped := errors.AsType[runner.Skip](outcome); skipped {
		result.Status, result.Message = "skipped", string(reason)
		s.report.Skipped++
		s.report.SkipReasons[result.Message]++
	} else if outcome != nil {
		result.Status, result.Message = "failed", outcome.Error()
		s.report.Failed++
	} else {
		s.report.Passed++
	}
	s.report.Cases = append(s.report.Cases, result)
}

func (s *session) advance() {
	if s.done++; s.Progress == nil {
		return
	}
	total := 0
	for _, source := range s.sources {
		total += source.Count()
	}
	s.Progress(s.done, max(s.done, total))
}
