package bmc

import "github.com/madcheck/madcheck/encoding/circuit"

// query asks for one kind of violation in one round, or for one part of those.
type query struct {
	round    int
	goals    []circuit.Lit
	deadline bool
}

// queries lists all that can go wrong first in the latest round.
func (u *unrolling) queries() (all []query) {
	r := len(u.graphs)
	ask := func(deadline bool, goals ...circuit.Lit) {
		if goal := u.And(goals...); goal != circuit.False {
			all = append(all, query{r, []circuit.Lit{u.allowed[r], goal}, deadline})
		}
	}
	// Decisions are final, so a violation that was not there a round ago is a first one.
	isNew := func(violated []circuit.Lit) circuit.Lit {
		return u.And(violated[r], u.Or(violated[:r]...).Not())
	}
	for _, part := range u.parts() {
		ask(false, isNew(u.disagrees), part)
	}
	ask(false, isNew(u.invalid))
	ask(true, u.late[r])
	return all
}

// parts splits a query, for several cores, into cases that cover all runs.
func (u *unrolling) parts() []circuit.Lit {
	return []circuit.Lit{circuit.True}
}
