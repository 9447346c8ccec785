package properties

import (
	"github.com/madcheck/madcheck/algos/network"
	"github.com/madcheck/madcheck/encoding"
)

// This file has the monitors for the lemmas on graphs alone.

// laterIsNoFaster is Lemma 1.
func laterIsNoFaster(r *round, m *memory) {
	early, late := &m.sets[0], &m.sets[1]
	if m.stage == 0 {
		if p := r.picked[0]; p != 0 {
			m.stage, *early, *late = 1, r.g.Spread(p), p
		}
		return
	}
	if *early, *late = r.g.Spread(*early), r.g.Spread(*late); !late.Within(*early) {
		r.fail("news has reached %v, although that of the round before has reached only %v", *late, *early)
	}
	r.done = *early == *late
}

// followMember follows the news of a picked member, in set 1, for as long as its root, in
// set 0, lasts. It reports whether it is doing so.
func followMember(r *round, m *memory) bool {
	if m.stage == 0 {
		if r.rootOf(r.picked[0]) == 0 {
			return false
		}
		m.stage, m.sets[0], m.sets[1] = 1, r.rootOf(r.picked[0]), r.picked[0]
	}
	m.sets[1], r.done = r.g.Spread(m.sets[1])&m.sets[0], !r.roots.Has(m.sets[0])
	return !r.done
}

// within closes the case once a goal is reached, and fails it once the bound has passed.
func within(r *round, m *memory, bound int, reached bool, goal string) {
	if m.age++; reached {
		r.done, r.measure = true, int(m.age)
	} else if int(m.age) >= bound {
		r.fail("%s takes more than %d rounds", goal, bound)
	}
}

// mixesInTime is Lemma 2.
func mixesInTime(r *round, m *memory) {
	if followMember(r, m) {
		within(r, m, m.sets[0].Len()-1, m.sets[1] == m.sets[0], "reaching all members of a stable root")
	}
}

// earlierIsNoSlower is Lemma 3, for one member at a time.
func earlierIsNoSlower(r *round, m *memory) {
	if m.stage == 0 {
		m.sets[2] = r.picked[0] & r.roots.Members()
	} else if m.stage == 1 && r.picked[0] == m.sets[2] {
		m.stage = 2
	}
	if !followMember(r, m) || m.stage < 2 {
		return
	}
	root, early, late := m.sets[0], m.sets[1], &m.sets[2]
	if *late = r.g.Spread(*late) & root; *late == root && early != root {
		r.fail("news has reached all of %v, although earlier news of the same member has not", root)
	}
	r.done = early == root
}

// followFamily follows the news of all members, in set 2, from a picked round on and for
// as long as the roots stay the same. It reports whether it is doing so.
func followFamily(r *round, m *memory) bool {
	if m.sets[2] == 0 {
		if r.picked[0] == 0 {
			return false
		}
		m.sets[2] = r.roots.Members()
		r.roots.AppendTo(m.streaks.Root[:0], r.N)
	}
	m.sets[2] = r.g.Spread(m.sets[2])
	return encoding.RootsFrom(m.streaks.Root[:]) == r.roots
}

// floodsInTime is Lemma 4.
func floodsInTime(r *round, m *memory) {
	if followFamily(r, m) {
		m.stage = 1
		within(r, m, r.N-1, m.sets[2] == encoding.Everyone(r.N), "reaching every process from stable roots")
	} else {
		r.done = m.stage == 1
	}
}

// isBounded is what Lemma 5 concludes, with D and H in place of O(log n). A picked member
// stands for Def. 9, and a pick outside the roots for Def. 10.
func isBounded(r *round, m *memory) {
	switch {
	case m.sets[2] == 0 && followMember(r, m):
		within(r, m, r.D, m.sets[1] == m.sets[0], "reaching all members of a stable root")
	case r.done:
	case followFamily(r, m):
		m.stage = 1
		within(r, m, r.H, m.sets[2] == encoding.Everyone(r.N), "reaching every process from stable roots")
	default:
		r.done = m.stage == 1
	}
}

// rootsAreSound is Lemma 6. It finds the roots afresh, as the least sets that no edge enters.
func rootsAreSound(r *round, _ *memory) {
	var covered encoding.Set
	var entered [encoding.MaxProcesses]encoding.Set
	reversed, count := r.g.Reversed(), 0
	for p := range r.N {
		entered[p] = closure(reversed, encoding.Only(p))
	}
	for p, set := range entered[:r.N] {
		isLeast := set.First() == p
		for q := range set.All() {
			isLeast = isLeast && entered[q] == set
		}
		if !isLeast {
			continue
		}
		if covered&set != 0 || !r.roots.Has(set) {
			r.fail("the root %v overlaps another, or is not among %v", set, r.roots)
		}
		covered, count = covered|set, count+1
	}
	if count < 1 || count != r.roots.Len() {
		r.fail("the graph has %d roots", count)
	}
	for p := range covered.All() {
		if count == 1 && closure(r.g, encoding.Only(p)) != encoding.Everyone(r.N) {
			r.fail("process %d of the single root has no path to some process", p+1)
		}
	}
}

func closure(g encoding.Graph, from encoding.Set) encoding.Set {
	for wider := g.Spread(from); wider != from; wider = g.Spread(from) {
		from = wider
	}
	return from
}

// someoneReachesAll is item (i) of Lemma 7. Row p is the set that p has reached.
func someoneReachesAll(r *round, m *memory) {
	reached := false
	for p := range r.N {
		row := r.g.Spread(encoding.Set(m.streaks.Root[p]) | encoding.Only(p))
		m.streaks.Root[p], reached = byte(row), reached || row == encoding.Everyone(r.N)
	}
	within(r, m, r.N*(r.N-2)+1, reached, "a first broadcast")
}

// windowIsAlmostOne is the step on which Lemma 8 rests. It follows H rounds with the root
// in set 0, whose members have reached set 1. Row q holds those that q has not heard of.
func windowIsAlmostOne(r *round, m *memory) {
	if m.stage == 0 {
		if r.picked[0] == 0 || r.roots.Len() > 1 {
			return
		}
		m.stage, m.sets[0], m.sets[1] = 1, r.roots.Members(), r.roots.Members()
		for q := range r.N {
			m.streaks.Root[q] = byte(m.sets[0] &^ encoding.Only(q))
		}
	}
	before, waiting := m.streaks.Root, 0
	for q := range r.N {
		for p := range r.g.In(q).All() {
			m.streaks.Root[q] &= before[p]
		}
		waiting += min(int(m.streaks.Root[q]), 1)
	}
	m.age, m.sets[1] = m.age+1, r.g.Spread(m.sets[1])
	if int(m.age) == r.H-1 && waiting > 1 || int(m.age) == r.H && waiting > 0 {
		m.flags = 1
	}
	lasts := r.roots.Len() == 1 && r.roots.Has(m.sets[0])
	if r.done = !lasts || int(m.age) == r.H; r.done && lasts && m.flags != 0 && m.sets[1] == encoding.Everyone(r.N) {
		r.fail("the root %v has lasted H rounds and meets Def. 10, but its members are too slow for Def. 13", m.sets[0])
	}
}

// changesEdgeByEdge is Lemma 10. Each rooted graph is led, an edge at a time, to the
// densest graph with its root and on to the complete graph, and so to any other.
func changesEdgeByEdge(r *round, _ *memory) {
	if r.roots.Len() > 1 {
		return
	}
	g, root := r.g, r.roots.Members()
	for _, mayEnterRoot := range []bool{false, true} {
		for p, q := range encoding.Complete(r.N).Edges() {
			if g.In(q).Has(p) || !mayEnterRoot && root.Has(q) && !root.Has(p) {
				continue
			}
			g = g.With(p, q)
			if roots := g.Roots(); roots.Len() > 1 || !mayEnterRoot && roots != r.roots {
				r.fail("on the way to the complete graph, %v has the roots %v", g, roots)
			}
		}
	}
}

// trackInfluence steps the tracker in the notes, and lets check see it before it is saved.
func trackInfluence(r *round, m *memory, check func()) {
	r.tracker.Load(m.notes)
	r.tracker.Step(r.g, r.roots)
	check()
	m.notes = r.tracker.AppendTo(m.notes[:0])
}

func renameTracker(r *round, notes []byte, renaming *encoding.Renaming) []byte {
	r.tracker.Load(notes)
	r.tracker.Rename(renaming)
	return r.tracker.AppendTo(nil)
}

// influenceIsUnique is Lemma 18. Influence runs forward in time, so it has no cycle, and
// a transitive triple would give its last VSRC two influencers.
func influenceIsUnique(r *round, m *memory) {
	trackInfluence(r, m, func() {
		for _, v := range r.tracker.Current {
			if r.tracker.TurnsLong(v) && v.Influencers > 1 {
				r.fail("%d VSRCs have a majority influence on %v", v.Influencers, v.Members)
			}
		}
	})
}

// lasting is the set whose root has lasted at least so many rounds.
func lasting(s *network.Streaks, rounds int) (members encoding.Set) {
	for p, length := range s.Length {
		if int(length) >= rounds {
			members |= encoding.Only(p)
		}
	}
	return members
}
