package results

import (
	"maps"
	"slices"
	"strings"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/explore"
	"github.com/madcheck/madcheck/results/internal/job"
	"github.com/madcheck/madcheck/results/internal/suite"
	"github.com/madcheck/madcheck/results/render"
)

const reportFormat = "madcheck-claims/1"

// Verdict is what has become of a claim.
type Verdict string

// The verdicts on a claim.
const (
	Confirmed        Verdict = "confirmed" // for all rounds, at the listed sizes
	ConfirmedToBound Verdict = "confirmed-to-bound"
	Refuted          Verdict = "refuted"
	Inconclusive     Verdict = "inconclusive"
)

// Report is the outcome of a suite.
type Report struct {
	Format string   `json:"format"`
	Title  string   `json:"title"`
	Tier   string   `json:"tier"`
	Claims []*Claim `json:"claims"`
	// Windows sums up WindowInstances.
	Windows         []Window    `json:"windows,omitempty"`
	WindowInstances []*Instance `json:"window_instances,omitempty"`
	// Changed names the claims that differ from the baseline, and Unfinished those with a job
	// that did not finish. The table of windows goes by "windows" in both.
	Changed    []string `json:"changed"`
	Unfinished []string `json:"unfinished"`
	// Reused counts the instances that were already finished in the output folder.
	Reused int `json:"reused,omitempty"`
}

// Claim is a statement and its verdict.
type Claim struct {
	ID        string  `json:"id"`
	Verdict   Verdict `json:"verdict"`
	Statement string  `json:"statement,omitempty"`
	// Covers says at which sizes the verdict was reached, and Limits what no search can settle.
	Covers string `json:"covers,omitempty"`
	Limits string `json:"limits,omitempty"`
	// Change says how the claim differs from the baseline.
	Change    string      `json:"change,omitempty"`
	Instances []*Instance `json:"instances"`
}

// Instance is one job and its verdict.
type Instance struct {
	// Command runs the job by itself, and also names it in a baseline.
	Command string `json:"command"`
	encoding.Params
	Expect   explore.Verdict `json:"expect,omitempty"`
	Verdict  explore.Verdict `json:"verdict"`
	Finished bool            `json:"finished"`
	Detail   string          `json:"detail,omitempty"`
	Seconds  float64         `json:"seconds,omitempty"`
	// Trace and Certificate are paths within the output folder.
	Trace       string `json:"trace_file,omitempty"`
	Certificate string `json:"certificate_file,omitempty"`

	job     suite.Case
	outcome job.Outcome
}

func newInstance(c suite.Case) *Instance {
	return &Instance{Command: c.Job.String(), Params: c.Spec.Params, Expect: c.Expect, Verdict: explore.Inconclusive, Detail: "The job was not run.", job: c}
}

func (in *Instance) take(o job.Outcome) {
	in.Verdict, in.Finished, in.Detail, in.Seconds, in.outcome = o.Verdict, o.Finished, o.Detail, o.Seconds, o
}

func (r *Report) instances() (all []*Instance) {
	for _, c := range r.Claims {
		all = append(all, c.Instances...)
	}
	return append(all, r.WindowInstances...)
}

// bearing is what the instance says of its claim. It is empty for a hunt that has found
// nothing where nothing was expected.
func (in *Instance) bearing() Verdict {
	expected, found := strings.TrimSuffix(string(in.Expect), "-to-bound"), strings.TrimSuffix(string(in.Verdict), "-to-bound")
	isBounded := found != string(in.Verdict)
	switch {
	case in.Verdict == explore.Inconclusive && in.Finished && in.job.Command == job.Hunt && in.Expect == explore.Holds:
		return ""
	case in.Verdict == explore.Inconclusive, isBounded && found != expected:
		return Inconclusive
	case found != expected:
		return Refuted
	case isBounded:
		return ConfirmedToBound
	}
	return Confirmed
}

func (c *Claim) judge() {
	by := map[Verdict][]*Instance{}
	for _, in := range c.Instances {
		by[in.bearing()] = append(by[in.bearing()], in)
	}
	switch {
	case by[Refuted] != nil:
		c.Verdict = Refuted
	case by[Inconclusive] != nil || by[Confirmed] == nil && by[ConfirmedToBound] == nil:
		c.Verdict = Inconclusive
	case by[ConfirmedToBound] != nil || c.Limits != "":
		c.Verdict = ConfirmedToBound
	default:
		c.Verdict = Confirmed
	}
	confirmed := "all rounds at"
	if c.Limits != "" {
		confirmed = "instances at"
	}
	var parts []string
	for _, part := range []struct {
		bearing Verdict
		words   string
	}{{Refuted, "fails at"}, {Confirmed, confirmed}, {ConfirmedToBound, "to a bound at"}, {"", "sampled at"}, {Inconclusive, "open at"}} {
		if group := by[part.bearing]; group != nil && (c.Verdict != Refuted || part.bearing == Refuted) {
			parts = append(parts, part.words+" "+sizes(group))
		}
	}
	c.Covers = strings.Join(parts, "; ")
}

// sizes lists the n of the instances, apart for each way in which they are narrower than their claim.
func sizes(instances []*Instance) string {
	byScope := map[string][]int{}
	for _, in := range instances {
		byScope[in.job.Only] = append(byScope[in.job.Only], in.N)
	}
	var parts []string
	for _, only := range slices.Sorted(maps.Keys(byScope)) {
		part := "n=" + render.List(slices.Compact(slices.Sorted(slices.Values(byScope[only]))))
		if only != "" {
			part += " (" + oneLine(only) + " only)"
		}
		parts = append(parts, part)
	}
	slices.Sort(parts)
	return strings.Join(parts, ", ")
}

// ExitCode is 1 if a claim has changed, else 3 if one did not finish, else 0.
func (r *Report) ExitCode() int {
	switch {
	case len(r.Changed) > 0:
		return 1
	case len(r.Unfinished) > 0:
		return 3
	}
	return 0
}
