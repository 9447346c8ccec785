package properties

import (
	"math/bits"

	"github.com/madcheck/madcheck/algos/network"
)

// This file has the monitors for Algorithm 2.

// The ways in which the lock of round ℓ can fall short of Lemma 15.
const (
	rootTooShort = 1 << iota
	sameRootBefore
	lockedApart
)

var shortfalls = []string{
	"(i): it was not in one root from round ℓ-D-1 to ℓ+H",
	"(iii): its root was the root of round ℓ-H-2 too",
	"(iv): not exactly the members of its root have locked since, all in round ℓ",
}

// The stages of Lemma 15's monitor.
const (
	beforeLock = 1 + iota
	afterLock
)

// firstDecisionRestsOnALock is Lemma 15. It picks the process that will decide first, in
// set 0, either in round ℓ-H-2 or in round ℓ. Set 1 is that process's root then.
func firstDecisionRestsOnALock(r *round, m *memory) {
	m.streaks.Step(r.roots, r.D+2)
	switch m.age++; {
	case m.stage == 0 && r.picked[0] != 0:
		m.stage, m.age, m.sets[0], m.sets[1] = beforeLock, 0, r.picked[0], r.rootOf(r.picked[0])
		r.done = m.sets[1] == 0
	case m.stage == 0 && r.picked[1] != 0:
		m.sets[0] = r.picked[1]
		noteLock(r, m)
	case m.stage == 0:
		m.age = 0
	case m.stage == beforeLock && int(m.age) == r.H+2:
		noteLock(r, m)
	case m.stage == afterLock:
		if int(m.age) <= r.H && !r.roots.Has(m.sets[1]) {
			m.flags |= rootTooShort
		}
		if !r.seen.Locks().Within(m.sets[1]) {
			m.flags |= lockedApart
		}
		r.done = int(m.age) > r.H+r.D
	}
	if m.stage == afterLock {
		m.streaks = network.Streaks{}
	}
	for p := range r.seen.Decided.All() {
		age := r.seen.LockAge[p]
		if r.done, r.measure = true, max(r.measure, age); age < r.H || age > r.H+r.D {
			r.fail("process %d decides first, against item (ii): its lock is not from H to H+D rounds old", p+1)
		} else if m.stage == afterLock && m.sets[0].Has(p) && age == int(m.age) && m.flags != 0 {
			r.fail("process %d decides first, on a lock of round ℓ, against item %s", p+1, shortfalls[bits.TrailingZeros8(m.flags)])
		}
	}
}

func noteLock(r *round, m *memory) {
	root := r.rootOf(m.sets[0])
	if !m.sets[0].Within(lasting(&m.streaks, r.D+2)) {
		m.flags |= rootTooShort
	}
	if m.stage == beforeLock && m.sets[1] == root {
		m.flags |= sameRootBefore
	}
	if r.seen.Locks() != root {
		m.flags |= lockedApart
	}
	// Any lockRound is a round in which somebody locked.
	m.stage, m.age, m.sets[1], r.done = afterLock, 0, root, r.seen.Locks() == 0
}

// allHoldTheFirstDecision is Lemma 16.
func allHoldTheFirstDecision(r *round, _ *memory) {
	for p := range r.seen.Decided.All() {
		for q, x := range r.seen.Value[:r.N] {
			if r.done = true; x != r.seen.Value[p] {
				r.fail("process %d decides %d first, while process %d holds %d", p+1, r.seen.Value[p], q+1, x)
			}
		}
	}
}
