package properties

import (
	"github.com/madcheck/madcheck/algos/network"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/pack"
)

// This file has the monitors for Algorithm 1. It treats each round's edges apart from the
// others', so a monitor picks one round t and runs the literal algorithm on that.

// followed is round t and what each process knows of it.
type followed struct {
	truth encoding.Graph
	known []encoding.Graph
	// The influence of the rounds from t, and from t+1, while Lemma 13 needs it.
	fromFirst, fromSecond encoding.Graph
}

// followRound makes a monitor of a check that sees round t after each round from t on.
// The age counts the rounds after t, up to D+1, and set 0 is the picked process's root.
func followRound(check func(*round, *memory, *followed)) func(*round, *memory) {
	return func(r *round, m *memory) {
		f, sent := followed{truth: r.g}, make([]network.Approximation, r.N)
		if m.stage == 0 {
			if m.sets[0] = r.rootOf(r.picked[0]); m.sets[0] == 0 {
				return
			}
			m.stage = 1
		} else {
			f, m.age = pack.Read[followed](m.notes), byte(min(int(m.age)+1, r.D+1))
			for p, known := range f.known {
				sent[p] = network.Approximation{known}
			}
		}
		f.known = make([]encoding.Graph, r.N)
		for p := range r.N {
			f.known[p] = sent[p].Step(r.N, p, r.g.In(p), func(q int) network.Approximation { return sent[q] })[0]
		}
		check(r, m, &f)
		m.notes = pack.Append(m.notes[:0], f)
	}
}

// knowsWholeRows is Lemma 11.
func knowsWholeRows(r *round, _ *memory, f *followed) {
	for p, known := range f.known {
		for w := range r.N {
			if row := known.In(w); row != encoding.Only(w) && row != f.truth.In(w)|encoding.Only(w) {
				r.fail("process %d believes that %d heard %v in a round in which it heard %v", p+1, w+1, row, f.truth.In(w))
			}
		}
	}
}

// findsOnlyFromInside is Lemma 12.
func findsOnlyFromInside(r *round, _ *memory, f *followed) {
	for p, known := range f.known {
		if found := r.reading.Of(p, known); found != 0 && !f.truth.Roots().Members().Has(p) {
			r.fail("process %d finds %v for a round in which it was in no root", p+1, found)
		}
	}
}

// findsOnlyItsRoot is Corollary 1.
func findsOnlyItsRoot(r *round, _ *memory, f *followed) {
	for p, known := range f.known {
		if found := r.reading.Of(p, known); found != 0 && found != f.truth.Roots().Of(p) {
			r.fail("process %d finds %v for a round whose roots were %v", p+1, found, f.truth.Roots())
		}
	}
}

// findsInTime is Lemma 13 for the interval from t to t+D, which every longer one contains.
// Its measure is the number of rounds after t until all members first find the root.
func findsInTime(r *round, m *memory, f *followed) {
	root, age := m.sets[0], int(m.age)
	if age <= r.D && !staysBounded(r, f, root, age) {
		r.done = true
		return
	}
	for p := range root.All() {
		if r.reading.Of(p, f.known[p]) == root {
			continue
		}
		if age >= r.D {
			r.fail("process %d does not find %v for an earlier round in which that root began to last for D+1 rounds", p+1, root)
		}
		m.flags = byte(age + 1)
	}
	if age == r.D {
		r.measure, m.flags = int(m.flags), 0
	}
}

// staysBounded reports whether the root still meets the lemma's hypothesis.
func staysBounded(r *round, f *followed, root encoding.Set, age int) bool {
	if age == 0 {
		f.fromFirst, f.fromSecond = encoding.Silent(r.N).Then(r.g), encoding.Silent(r.N)
	} else {
		f.fromFirst, f.fromSecond = f.fromFirst.Then(r.g), f.fromSecond.Then(r.g)
	}
	for q := range r.N {
		if !root.Has(q) {
			f.fromFirst, f.fromSecond = f.fromFirst.WithIn(q, 0), f.fromSecond.WithIn(q, 0)
		} else if age == r.D-1 && f.fromFirst.In(q) != root || age == r.D && f.fromSecond.In(q) != root {
			return false
		}
	}
	if age == r.D {
		f.fromFirst, f.fromSecond = encoding.Graph{}, encoding.Graph{}
	}
	return r.roots.Has(root)
}
