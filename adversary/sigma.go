package adversary

import (
	"github.com/madcheck/madcheck/adversary/lasso"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/circuit"
)

// sigma is Def. 16: however one lone-root VSRC is chosen for each process, one of them
// influences another.
//
// Its state is the set of lone roots, and then each non-empty set of processes for which
// ended VSRCs can be chosen that have influenced neither each other nor anyone else.
type sigma struct{ n int }

func (s sigma) step(dst, state []byte, g encoding.Graph, roots encoding.Roots) ([]byte, lasso.Marks, bool) {
	var before encoding.Set
	var chosen, next encoding.Family
	if len(state) > 0 {
		before, chosen = encoding.Set(state[0]), encoding.FamilyFrom(state[1:])
	}
	chosen.Add(0)
	lone := roots.Lone()
	for earlier := range chosen.All() {
		for ending := range (before &^ lone &^ earlier).Subsets() {
			ended := earlier | ending
			if g.Spread(ended) != ended {
				continue
			}
			if ended|lone == encoding.Everyone(s.n) {
				return dst, 0, false
			}
			if ended != 0 {
				next.Add(ended)
			}
		}
	}
	return next.AppendTo(append(dst, byte(lone))), 0, true
}

func (sigma) rename(dst, state []byte, r *encoding.Renaming) []byte {
	if len(state) == 0 {
		return dst
	}
	return encoding.FamilyFrom(state[1:]).Map(r.Set).AppendTo(r.AppendSets(dst, state[:1]))
}

func (s sigma) allows(b *circuit.Builder, rounds []*circuit.Graph) circuit.Lit {
	chosen := circuit.Each(1<<s.n, func(ended int) circuit.Lit { return circuit.If(ended == 0) })
	for t, g := range rounds[1:] {
		next := []circuit.Lit{circuit.True}
		for ended := 1; ended < len(chosen); ended++ {
			var ways []circuit.Lit
			for ending := range encoding.Set(ended).Subsets() {
				ends := circuit.Each(s.n, func(p int) circuit.Lit { return b.And(rounds[t].Lone(p), g.Lone(p).Not()) })
				ways = append(ways, b.And(chosen[ended&^int(ending)], b.Within(circuit.Known(ending, s.n), ends)))
			}
			next = append(next, b.And(b.Or(ways...), g.Leaves(encoding.Set(ended)).Not()))
		}
		chosen = next
	}
	lone := circuit.Each(s.n, rounds[len(rounds)-1].Lone)
	return b.Any(len(chosen), func(ended int) circuit.Lit {
		return b.And(chosen[ended], b.Within(circuit.Known(^encoding.Set(ended), s.n), lone))
	}).Not()
}
