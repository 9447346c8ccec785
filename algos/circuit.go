package algos

import "github.com/madcheck/madcheck/encoding/circuit"

// Circuit is an algorithm as gates. Values enter as their ranks, which is sound because
// these algorithms only compare and copy them.
type Circuit struct {
	// Start returns the decisions before round 1, and a function that adds one round.
	Start func(b *circuit.Builder, inputs []circuit.Number) (Decisions, func(*circuit.Graph) Decisions)
	// Horizon is a round by which all will have decided, or -1. Decisions are final, so
	// once a search has confirmed that, it has seen all there is.
	Horizon int
}

// Decisions tells who has decided, and on what. For the others it has the value that they hold.
type Decisions struct {
	Decided circuit.Set
	Values  []circuit.Number
	// Hints is true in every run. It tells a solver what it would take long to find out.
	Hints circuit.Lit
}

// Circuit is nil for an algorithm that has no such form.
func (a *Algorithm) Circuit() *Circuit { return a.circuit }

// adopted is whether p holds or hears a decision, and its own or else the smallest heard.
func (d Decisions) adopted(b *circuit.Builder, g *circuit.Graph, p int) (circuit.Lit, circuit.Number) {
	deciders := b.Both(g.Sources(p), d.Decided)
	return b.Or(deciders...), b.ChooseNumber(d.Decided[p], d.Values[p], b.Min(deciders, d.Values))
}

func undecided(inputs []circuit.Number) Decisions {
	return Decisions{circuit.Known(0, len(inputs)), append([]circuit.Number(nil), inputs...), circuit.True}
}
