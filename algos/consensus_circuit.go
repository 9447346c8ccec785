package algos

import (
	"github.com/madcheck/madcheck/algos/network"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/circuit"
)

// consensusGates mirrors consensusStep. The pair (lockRound, x) is the one number
// lockRound·values + x, so its lexical maximum is a plain maximum.
type consensusGates struct {
	*circuit.Builder
	encoding.Params
	reading   network.Estimate
	values    int
	rounds    []*circuit.Graph
	pairs     []circuit.Number
	locked    circuit.Set
	decisions Decisions
}

func consensusCircuit(c encoding.Params, reading network.Estimate) *Circuit {
	return &Circuit{Horizon: -1, Start: func(b *circuit.Builder, inputs []circuit.Number) (Decisions, func(*circuit.Graph) Decisions) {
		gates := &consensusGates{Builder: b, Params: c, reading: reading, values: len(inputs[0]) + 1,
			pairs: inputs, locked: circuit.Known(0, c.N), decisions: undecided(inputs)}
		return gates.decisions, gates.round
	}}
}

func (c *consensusGates) round(g *circuit.Graph) Decisions {
	c.rounds = append(c.rounds, g)
	r, sent, next := len(c.rounds), c.pairs, undecided(c.decisions.Values)
	c.pairs = make([]circuit.Number, c.N)
	for p := range c.N {
		pair := c.Max(g.Sources(p), sent)
		x := c.x(pair)
		stable := network.InStableRootCircuit(c.Builder, c.rounds, p, r-c.D-1, r-c.D, c.reading)
		locks, decides := c.And(stable, c.locked[p].Not()), c.And(stable, c.locked[p], c.confirms(p, pair))
		c.pairs[p] = circuit.Each((r+1)*c.values-1, func(i int) circuit.Lit {
			return c.Or(pair.AtLeast(i+1), c.And(locks, x.AtLeast(i+1-r*c.values)))
		})
		next.Hints = c.And(next.Hints, c.IsOrdered(pair), c.IsOrdered(c.pairs[p]), c.Equal(circuit.Set(x), circuit.Set(c.x(c.pairs[p]))))
		// A decided process runs on here, which shows nowhere: whoever hears it decides.
		adopts, value := c.decisions.adopted(c.Builder, g, p)
		c.locked[p], next.Decided[p], next.Values[p] = stable, c.Or(adopts, decides), c.ChooseNumber(adopts, value, x)
	}
	c.decisions = next
	return next
}

func (c *consensusGates) x(pair circuit.Number) circuit.Number {
	return circuit.Each(c.values-1, func(i int) circuit.Lit {
		return c.Any(len(pair)/c.values+1, func(lockRound int) circuit.Lit {
			return c.And(pair.AtLeast(lockRound*c.values+i+1), pair.AtLeast((lockRound+1)*c.values).Not())
		})
	})
}

// confirms is InStableRoot([lockRound, lockRound+H]).
func (c *consensusGates) confirms(p int, pair circuit.Number) circuit.Lit {
	r, oldest := len(c.rounds), 1
	if c.rounds[0].Rooted() {
		oldest = max(oldest, r-c.H-c.D) // a process that stays locked for longer has decided
	}
	return c.Any(r-c.H-oldest+1, func(i int) circuit.Lit {
		lockRound := oldest + i
		return c.And(pair.AtLeast(lockRound*c.values), pair.AtLeast((lockRound+1)*c.values).Not(),
			network.InStableRootCircuit(c.Builder, c.rounds, p, lockRound, lockRound+c.H, c.reading))
	})
}
