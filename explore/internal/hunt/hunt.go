// Package hunt looks for deep violations in seeded random runs.
package hunt

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync/atomic"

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
	found, err := h.search(ctx, result.Hunt)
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
	h.Meter.Begin(0, "simplifying the counterexample")
	replayed, err := h.polish(ctx, *found)
	if err == nil {
		result.Refute(replayed)
	}
	return result, err
}

// search returns the first try that violates a property.
func (h *hunter) search(ctx context.Context, counts *trace.Hunt) (*attempt, error) {
	h.Meter.Begin(h.Tries, "trying runs")
	for first := int64(0); h.Tries == 0 || first < h.Tries; first += batchSize {
		size := int64(batchSize)
		if h.Tries > 0 {
			size = min(size, h.Tries-first)
		}
		batch, err := h.judgeBatch(ctx, first, size, h.Rounds, h.draw)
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
		}
	}
	return nil, h.Adv.Err()
}

func (h *hunter) judgeBatch(ctx context.Context, first, size int64, limit int, draw func(*rand.Rand) (trace.Case, bool)) ([]attempt, error) {
	batch := make([]attempt, size)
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
