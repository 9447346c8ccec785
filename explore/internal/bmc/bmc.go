// Package bmc is bounded model checking: it asks a SAT solver for a violation in round 1,
// then in round 2, and so on.
package bmc

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/circuit"
	"github.com/madcheck/madcheck/explore/internal/exhaustive"
	"github.com/madcheck/madcheck/explore/internal/model"
	"github.com/madcheck/madcheck/explore/internal/sat"
	"github.com/madcheck/madcheck/explore/internal/trace"
)

const (
	maxRounds = 100
	// maxDeadEnds limits how many violations may turn out to have no admitted continuation.
	maxDeadEnds = 500
)

// prepare refuses what has no circuit form, and settles the rounds and the properties.
// isWhole reports that the rounds are all that the algorithm needs to decide.
func prepare(ctx context.Context, m *model.Model) (_ *model.Model, isWhole bool, err error) {
	switch {
	case m.Checked.Monitors != nil:
		return nil, false, encoding.BadInput("%s has no circuit form; use --engine explicit", m.Checked.Monitors[0].Name())
	case m.Algo.Circuit() == nil:
		return nil, false, encoding.BadInput("%s has no circuit form; --engine sat takes consensus, set-agreement and flood-min", m.Algo)
	case m.Rounds > maxRounds:
		return nil, false, encoding.BadInput("--rounds is %d, but --engine sat takes at most %d", m.Rounds, maxRounds)
	}
	if err := m.Adv.CheckUnrollable(); err != nil {
		return nil, false, err
	}
	spec, horizon := m.Spec, m.Algo.Circuit().Horizon
	if isWhole = horizon >= 0 && horizon <= maxRounds && (m.Rounds == 0 || m.Rounds >= horizon); isWhole {
		spec.Rounds = horizon
	} else if m.Rounds == 0 {
		return nil, false, encoding.BadInput("--engine sat needs --rounds R for %s", m.Algo)
	} else if m.Checked.Termination != "" && m.DecideWithin == 0 {
		spec.Properties = slices.DeleteFunc(slices.Clone(m.Properties), func(name string) bool { return name == m.Checked.Termination })
		if len(spec.Properties) == 0 {
			return nil, false, encoding.BadInput("--engine sat cannot search for a run that never terminates; set a deadline with --decide-within, or use --engine explicit")
		}
	}
	m, err = model.ForAlgorithm(ctx, spec)
	return m, isWhole, err
}

// DIMACS is a formula that is satisfiable if some prefix within the rounds violates a property.
func DIMACS(ctx context.Context, m *model.Model, resources model.Resources) ([]byte, error) {
	m, _, err := prepare(ctx, m)
	if err != nil {
		return nil, err
	}
	u := newUnrolling(m, !resources.NoSymmetry && m.Symmetric())
	for range m.Rounds {
		u.addRound()
	}
	var text bytes.Buffer
	fmt.Fprintf(&text, "c madcheck-dimacs/1: %q under %q, %+v, %d rounds, %v\n", m.Algorithm, m.Adversary, m.Params, m.Rounds, m.Properties)
	err = u.CNF(u.anyViolation()).WriteDIMACS(&text)
	return text.Bytes(), err
}

// checker hands the queries to the workers in order. The first query in that order with an
// answer gives the counterexample, however long the others take.
type checker struct {
	model.Resources

	mu      sync.Mutex // guards the rest, the circuit included
	circuit *unrolling
	queries []query
	stops   []context.CancelFunc // for the queries handed out
	refuted []bool
	first   int // the first query with a counterexample, or -1
	found   trace.Case
}

// Check searches a model. Its resources must be resolved.
func Check(ctx context.Context, asked *model.Model, resources model.Resources) (*trace.Result, error) {
	m, isWhole, err := prepare(ctx, asked)
	if err = errors.Join(err, sat.Check(resources.Solver)); err != nil {
		return nil, err
	}
	result := trace.NewResult(m, exhaustive.Format, "sat")
	result.Symmetry = !resources.NoSymmetry && m.Symmetric()
	c := &checker{Resources: resources, circuit: newUnrolling(m, result.Symmetry), first: -1}
	c.queries = c.circuit.queries()
	c.Meter.Begin(int64(m.Rounds), "asking the solver about each round")
	err = model.Parallel(ctx, c.Workers, c.work)
	result.Depth = c.covered()
	if reason, stopped := model.Stopped(ctx, err); stopped {
		result.Sentence = fmt.Sprintf("Stopped because %s. The first %d rounds are covered completely, and no property fails in them.", reason, result.Depth)
		return result, nil
	}
	if err != nil {
		return nil, err
	}
	if c.first >= 0 {
		replayed, err := trace.Confirm(ctx, m, c.found)
		if err == nil {
			result.Refute(replayed)
		}
		return result, err
	}
	result.Verdict, result.Sentence = model.HoldsToBound, fmt.Sprintf("No admitted run breaks a property within %d rounds. Later rounds were not searched.", m.Rounds)
	if len(m.Properties) < len(asked.Properties) {
		result.Sentence += " Nor was termination, which this engine checks only with --decide-within."
	}
	if isWhole && c.circuit.waiting[m.Rounds] == circuit.False {
		result.Verdict, result.Sentence = model.Holds, fmt.Sprintf("No admitted run breaks a property, in any round: all have decided after round %d.", m.Rounds)
	}
	return result, nil
}

func (c *checker) work(ctx context.Context, _ int) error {
	for {
		index, own, more := c.take(ctx)
		if !more {
			return ctx.Err()
		}
		found, err := c.answer(own, index)
		if err != nil && (own.Err() == nil || ctx.Err() != nil) {
			return err
		}
		if err == nil {
			c.note(index, found)
		}
	}
}

// take unrolls only as far as the queries have come.
func (c *checker) take(ctx context.Context) (index int, own context.Context, more bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	index = len(c.stops)
	for index == len(c.queries) && len(c.circuit.graphs) < c.circuit.Rounds && c.first < 0 && ctx.Err() == nil {
		c.circuit.addRound()
		c.queries = append(c.queries, c.circuit.queries()...)
		c.Meter.Add(1)
	}
	if index == len(c.queries) || c.first >= 0 || ctx.Err() != nil {
		return 0, nil, false
	}
	own, stop := context.WithCancel(ctx)
	c.stops, c.refuted = append(c.stops, stop), append(c.refuted, false)
	return index, own, true
}

func (c *checker) note(index int, found *trace.Case) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.refuted[index] = found == nil; found == nil || c.first >= 0 && c.first < index {
		return
	}
	c.first, c.found = index, *found
	for _, stop := range c.stops[index:] {
		stop()
	}
}

// covered counts the rounds whose queries are all refuted.
func (c *checker) covered() int {
	for i, q := range c.queries {
		if i >= len(c.refuted) || !c.refuted[i] {
			return max(q.round-1, 0)
		}
	}
	return len(c.circuit.graphs)
}

// answer returns a violation that an admitted run continues, or nil. The circuit does not
// know which prefixes continue, so each one that does not is ruled out in turn.
func (c *checker) answer(ctx context.Context, index int) (*trace.Case, error) {
	u := c.circuit
	locked := func(do func()) {
		c.mu.Lock()
		defer c.mu.Unlock()
		do()
	}
	var q query
	locked(func() { q = c.queries[index] })
	for range maxDeadEnds {
		var formula *circuit.CNF
		locked(func() { formula = u.CNF(q.goals...) })
		inputs, err := sat.Solve(ctx, formula, c.Solver)
		if err != nil || inputs == nil {
			return nil, err
		}
		var found trace.Case
		locked(func() { found = u.decode(inputs, q.round) })
		dead, err := deadEnd(u.Model, found.Rounds, q.deadline)
		if err != nil || dead < 0 {
			return &found, err
		}
		locked(func() {
			q.goals = append(q.goals, u.All(dead, func(r int) circuit.Lit { return u.graphs[r].Is(found.Rounds[r]) }).Not())
		})
	}
	return nil, model.Spent("%d violations in a row had no admitted continuation, which --engine explicit would not mind", maxDeadEnds)
}

// deadEnd is the length of the shortest prefix that rules the rounds out, or -1.
func deadEnd(m *model.Model, rounds []encoding.Graph, mustBeOverdue bool) (int, error) {
	for length := range len(rounds) + 1 {
		state, err := m.Adv.After(rounds[:length])
		if err != nil {
			return 0, fmt.Errorf("internal error, please report it: the circuit allows what the adversary does not: %w", err)
		}
		last := rounds[max(length-1, 0):length]
		if !m.Adv.Live(state, last...) || length == len(rounds) && mustBeOverdue && !m.Adv.Overdue(state, last...) {
			return length, m.Adv.Err()
		}
	}
	return -1, m.Adv.Err()
}
