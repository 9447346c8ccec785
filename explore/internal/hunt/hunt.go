// Package hunt looks for deep violations in seeded random runs.
package hunt

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/explore/internal/model"
	"github.com/madcheck/madcheck/explore/internal/trace"
)

// Format names the version of a hunt's result.
const Format = "madcheck-hunt/1"

// Options choose the runs. The same options give the same result on any number of workers.
type Options struct {
	Seed uint64
	// Tries limits how many runs are drawn. With 0 only the context ends a fruitless hunt.
	Tries int64
}

// batchSize tries are judged side by side, and then counted in order.
const batchSize = 512

type hunter struct {
	*generator
	model.Resources
	Options
	judges []*trace.Judge
	drawn  int64 // each try has a generator of its own, seeded by its number
}

type attempt struct {
	trace.Case
	admitted  bool
	judgement trace.Judgement
	err       error
}

// Hunt searches a model. Its resources must be resolved.
func Hunt(ctx context.Context, m *model.Model, options Options, resources model.Resources) (*trace.Result, error) {
	h := &hunter{generator: newGenerator(m), Resources: resources, Options: options}
	for range h.Workers {
		judge := trace.NewJudge(m)
		judge.Patience, h.judges = 200+m.DecideWithin, append(h.judges, judge)
	}
	result := trace.NewResult(m, Format, "hunt")
	result.Hunt = &trace.Hunt{Seed: h.Seed}
	h.Meter.Begin(h.Tries, "trying runs")
	found, err := h.search(ctx, h.Tries, result.Hunt)
	reason, stopped := model.Stopped(ctx, err)
	switch {
	case err != nil && !stopped:
		return nil, err
	case found == nil:
		result.Sentence = fmt.Sprintf("No violation in %d admitted runs, in %d of which every process decided. That proves nothing.", result.Runs, result.RunsDecided)
		if stopped {
			result.Sentence += " Stopped because " + reason + "."
		}
		return result, nil
	}
	replayed, err := trace.Confirm(ctx, m, h.shortest(ctx, *found))
	if err == nil {
		result.Refute(replayed)
	}
	return result, err
}

// search returns the first of so many further tries, or with 0 of all, that violates a property.
func (h *hunter) search(ctx context.Context, tries int64, counts *trace.Hunt) (*attempt, error) {
	var nearMisses []trace.Case
	for done := int64(0); tries == 0 || done < tries; done += batchSize {
		size := int64(batchSize)
		if tries > 0 {
			size = min(size, tries-done)
		}
		batch, err := h.judgeBatch(ctx, size, h.Rounds, func(random *rand.Rand) (trace.Case, bool) {
			if len(nearMisses) == 0 || random.IntN(2) == 0 {
				return h.draw(random)
			}
			c := nearMisses[random.IntN(len(nearMisses))]
			return h.vary(random, c, len(c.Rounds), false)
		})
		if err != nil {
			return nil, err
		}
		for _, a := range batch {
			if a.err != nil {
				return nil, a.err
			}
			if a.admitted {
				counts.Runs++
			}
			if a.judgement.AllDecided {
				counts.RunsDecided++
			}
			if a.judgement.Violations != nil {
				return &a, nil
			}
			if last, apart := decidedApart(a); apart && h.Checked.Agreement && last <= mostSegments*slices.Max(h.lengths) {
				nearMisses = append(nearMisses, trace.Case{Inputs: a.Inputs, Run: encoding.Run{Rounds: a.Prefix(last + 1)}})
			}
		}
		nearMisses = nearMisses[max(len(nearMisses)-batchSize, 0):]
	}
	return nil, h.Adv.Err()
}

// decidedApart reports whether some process decided, later than another or in another root,
// without hearing anyone who had. Such a run is worth varying, up to that round.
func decidedApart(a attempt) (round int, apart bool) {
	first := [2]int{-1}
	for p, own := range a.judgement.Decisions {
		if own == nil || own.Round == 0 {
			continue
		}
		g, follows := a.At(own.Round), false
		for q := range g.In(p).All() {
			other := a.judgement.Decisions[q]
			follows = follows || other != nil && other.Round < own.Round
		}
		if occasion := [2]int{own.Round, int(g.Roots().Of(p))}; !follows {
			if first[0] < 0 {
				first = occasion
			}
			round, apart = max(round, own.Round), apart || occasion != first
		}
	}
	return round, apart
}

func (h *hunter) judgeBatch(ctx context.Context, size int64, limit int, draw func(*rand.Rand) (trace.Case, bool)) ([]attempt, error) {
	batch, first := make([]attempt, size), h.drawn
	h.drawn += size
	var next atomic.Int64
	err := model.Parallel(ctx, h.Workers, func(ctx context.Context, worker int) error {
		for i := next.Add(1) - 1; i < size && ctx.Err() == nil; i = next.Add(1) - 1 {
			a := &batch[i]
			if a.Case, a.admitted = draw(rand.New(rand.NewPCG(h.Seed, scramble(first+i)))); a.admitted {
				a.judgement, a.err = h.judges[worker].Judge(ctx, a.Case, limit)
			}
			h.Meter.Add(1)
		}
		return ctx.Err()
	})
	if err == nil {
		err = h.Adv.Err()
	}
	return batch, err
}

// scramble keeps the generators of neighbouring tries apart.
func scramble(try int64) uint64 { return uint64(try) * 0x9e3779b97f4a7c15 }
