package solve

import (
	"context"
	"errors"
	"slices"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/explore/internal/model"
	"github.com/madcheck/madcheck/explore/internal/proof"
)

// place is a prefix.
type place struct{ round, index int32 }

// stop is a prefix with the processes that have input 1.
type stop struct {
	place
	ones encoding.Set
}

// crossing is a deciding view with the 1s that it knows. A chain goes from prefix to
// prefix through these, and there are far fewer of them than of prefixes with inputs.
type crossing struct {
	view int32
	ones encoding.Set
}

// chain finds, breadth first, a shortest chain from all inputs 0 to all inputs 1. The task
// must have no consensusRule.
func (t task) chain(ctx context.Context, maxCrossings int) ([]proof.ChainRun, error) {
	holders := make([][]place, len(t.views))
	t.agreements(func(round, index int, deciders []int32) {
		for _, id := range deciders {
			holders[id] = append(holders[id], place{int32(round), int32(index)})
		}
	})
	type origin struct {
		from crossing
		by   stop
	}
	came, everyone := map[crossing]origin{}, encoding.Everyone(t.N)
	var queue []crossing
	for id, places := range holders {
		if places != nil {
			start := crossing{view: int32(id)}
			came[start], queue = origin{crossing{view: none}, stop{place: places[0]}}, append(queue, start)
		}
	}
	var deciders []int32
	for ; len(queue) > 0 && ctx.Err() == nil; queue = queue[1:] {
		here := queue[0]
		if len(came) > maxCrossings {
			return nil, model.Spent("finding a chain needs more memory (--memory)")
		}
		if here.ones == t.views[here.view].knows {
			chain := []proof.ChainRun{t.chainRun(stop{holders[here.view][0], everyone}, none)}
			for last := (stop{holders[here.view][0], everyone}); here.view != none; here, last = came[here].from, came[here].by {
				chain = append(chain, t.linking(came[here].by, last, here.view)...)
			}
			slices.Reverse(chain)
			return chain, nil
		}
		for _, at := range holders[here.view] {
			deciders = t.deciders(deciders[:0], int(at.round), int(at.index))
			for _, id := range deciders {
				knows := t.views[id].knows
				for unseen := range (knows &^ t.views[here.view].knows).Subsets() {
					next := crossing{id, (here.ones | unseen) & knows}
					if _, reached := came[next]; !reached {
						came[next], queue = origin{here, stop{at, here.ones | unseen}}, append(queue, next)
					}
				}
			}
		}
	}
	return nil, errors.Join(ctx.Err(), errors.New("the chain was not found"))
}

// linking lists, backwards, the runs that lead up to after. A view may have to decide
// because of a third run, and then that goes between the two.
func (t task) linking(before, after stop, id int32) []proof.ChainRun {
	v := t.views[id]
	isDue := func(at place) bool {
		for at.round > int32(v.round) {
			at = place{at.round - 1, t.prefixes[at.round][at.index].parent}
		}
		return t.situations[t.prefixes[at.round][at.index].state].overdue
	}
	if v.due == none || isDue(before.place) || isDue(after.place) {
		return []proof.ChainRun{t.chainRun(before, id)}
	}
	return []proof.ChainRun{t.chainRun(stop{place{int32(v.round), v.due}, before.ones}, id), t.chainRun(before, id)}
}

func (t task) chainRun(at stop, shared int32) proof.ChainRun {
	run := proof.ChainRun{Rounds: encoding.WriteRounds(t.run(int(at.round), int(at.index)))}
	for q := range t.N {
		run.Inputs = append(run.Inputs, int(at.ones>>q&1))
	}
	if shared != none {
		run.Process, run.Round = int(t.views[shared].process)+1, int(t.views[shared].round)
	}
	return run
}
