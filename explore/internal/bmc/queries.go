package bmc

import (
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/circuit"
)

// query asks for one kind of violation in one round, or for one part of those.
type query struct {
	round    int
	goals    []circuit.Lit
	deadline bool
	// since is a mark in the circuit after which the gates may suffice to refute the query.
	since int
}

// queries lists all that can go wrong first in round r. The strict ones ask about the
// values that processes hold, and so cover the others.
func (u *unrolling) queries(r int, strict, symmetry, split bool) (all []query) {
	ask := func(q query, goal circuit.Lit, parts ...circuit.Lit) {
		for _, part := range parts {
			if q.round, q.goals = r, []circuit.Lit{u.allowed[r], goal, part}; goal != circuit.False {
				all = append(all, q)
			}
		}
	}
	isFirst := func(bad []circuit.Lit) circuit.Lit { return u.And(bad[r], u.Or(bad[:r]...).Not()) }
	parts := u.parts(r, symmetry)
	if !split {
		parts = []circuit.Lit{u.Or(parts...)}
	}
	if strict {
		ask(query{}, isFirst(u.divided), parts...)
		ask(query{since: u.marks[max(r-1, 0)]}, isFirst(u.foreign), circuit.True)
	} else {
		ask(query{}, isFirst(u.unsafe), parts...)
	}
	ask(query{deadline: true}, u.late[r], parts...)
	return all
}

// parts splits a query into cases that cover all runs or, with
// symmetry, a renaming of each. It goes by who is in a root D rounds before the end, since
// that is the root on which a decision rests.
func (u *unrolling) parts(r int, symmetry bool) (parts []circuit.Lit) {
	if r == 0 {
		return []circuit.Lit{circuit.True}
	}
	members := u.graphs[max(r-1-u.Algo.Params().D, 0)].Members
	for p := range u.N {
		if symmetry { // processes 0 to p, and no others
			parts = append(parts, u.Equal(members, circuit.Known(encoding.Everyone(p+1), u.N)))
		} else { // process p, and no earlier one
			parts = append(parts, u.And(members[p], u.Or(members[:p]...).Not()))
		}
	}
	return parts
}
