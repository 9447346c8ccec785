package hunt

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/sample"
	"github.com/madcheck/madcheck/explore/internal/trace"
)

// patience is how many batches of variations may fail to bring the violation forward.
const patience = 24

// polish shrinks a counterexample. Cutting alone soon gets stuck, so it also wanders among
// variations that fail no later, and shrinks again whenever one fails sooner.
func (h *hunter) polish(ctx context.Context, found attempt) (*trace.Replayed, error) {
	best, violation := found.Case, found.judgement.Violations[0]
	shrink := func() (err error) {
		if best, violation, err = trace.Shrink(ctx, h.judges[0], best, violation); ctx.Err() != nil {
			return nil // Confirm finishes the work
		}
		return err
	}
	if err := shrink(); err != nil {
		return nil, err
	}
	around := []trace.Case{best}
	for batch, failures := int64(1), 0; violation.At != nil && *violation.At > 1 && failures < patience; batch, failures = batch+1, failures+1 {
		at := *violation.At
		attempts, err := h.judgeBatch(ctx, -batch*batchSize, batchSize, at, func(random *rand.Rand) (trace.Case, bool) {
			return h.vary(random, around[random.IntN(len(around))], at, violation.Property == h.Checked.Termination)
		})
		if err != nil {
			break // out of time: what is there will do
		}
		attempts = slices.DeleteFunc(attempts, func(a attempt) bool {
			v := a.judgement.Violations
			return a.err != nil || v == nil || v[0].Property != violation.Property || v[0].At == nil
		})
		sooner := slices.IndexFunc(attempts, func(a attempt) bool { return *a.judgement.Violations[0].At < at })
		if sooner >= 0 {
			best, violation = attempts[sooner].Case, attempts[sooner].judgement.Violations[0]
			if err := shrink(); err != nil {
				return nil, err
			}
			around, failures = []trace.Case{best}, -1
			continue
		}
		if len(attempts) > 0 {
			around = around[:1]
		}
		for _, a := range attempts {
			around = append(around, a.Case)
		}
	}
	return trace.Confirm(ctx, h.Model, best)
}

// vary changes a stretch of the rounds up to the violation, and half the time drops one.
func (g *generator) vary(random *rand.Rand, c trace.Case, at int, overdue bool) (trace.Case, bool) {
	d := &draft{generator: g, random: random, rounds: c.Prefix(at)}
	inputs := slices.Clone(c.Inputs)
	for range 1 + random.IntN(2) {
		from := random.IntN(at)
		stretch := d.rounds[from:min(from+1+random.IntN(3*g.D+1)*random.IntN(2), at)]
		var change func(encoding.Graph) encoding.Graph
		switch random.IntN(5) {
		case 0:
			other := d.rounds[min(max(from-1+random.IntN(2)*(len(stretch)+1), 0), at-1)]
			change = func(encoding.Graph) encoding.Graph { return other }
		case 1:
			other := d.graph(sample.Roots(random, g.N, g.N), 0)
			change = func(encoding.Graph) encoding.Graph { return other }
		case 2: // one process does now what it does in another round
			q, other := random.IntN(g.N), d.rounds[random.IntN(at)]
			change = func(graph encoding.Graph) encoding.Graph { return graph.WithIn(q, other.In(q)) }
		default:
			q, flip := random.IntN(g.N), random.IntN(g.N)
			heard := stretch[0].In(q) ^ encoding.Only(flip) | encoding.Only(q)
			change = func(graph encoding.Graph) encoding.Graph { return graph.WithIn(q, heard) }
		}
		for r := range stretch {
			stretch[r] = change(stretch[r])
		}
	}
	if g.Inputs == nil && random.IntN(8) == 0 {
		inputs[random.IntN(g.N)] = random.IntN(g.Values)
	}
	if drop := random.IntN(2 * at); drop < at {
		d.rounds = slices.Delete(d.rounds, drop, drop+1)
	}
	run, live := g.Adv.ExtendSimply(d.rounds, overdue)
	return trace.Case{Inputs: inputs, Run: run}, live
}
