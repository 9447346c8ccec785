package adversary

import (
	"math"
	"slices"

	"github.com/madcheck/madcheck/encoding"
)

// constraint is a term about one round's graph.
type constraint struct {
	term  string
	row   func(q int, heard encoding.Set) bool // what each process may hear; may be nil
	graph func(encoding.Graph) bool            // what rows alone cannot say; may be nil

	// A term with few graphs lists them, which makes it usable at any n.
	list     func(heardOf bool) []encoding.Graph
	listSize float64

	asymmetric bool
	rooted     bool // each graph that it allows has one root
}

func (c *constraint) holds(g encoding.Graph) bool {
	if c.row != nil {
		for q := range g.N() {
			if !c.row(q, g.In(q)) {
				return false
			}
		}
	}
	return c.graph == nil || c.graph(g)
}

func atMostRoots(k int) constraint {
	return constraint{rooted: k == 1, graph: func(g encoding.Graph) bool { return g.Roots().Len() <= k }}
}

func stronglyConnected(g encoding.Graph) bool { return g.Closure() == encoding.Complete(g.N()) }

func weaklyConnected(g encoding.Graph) bool { return stronglyConnected(g.Union(g.Reversed())) }

// trees are spanning trees whose edges point away from the root.
func trees() constraint {
	c := inDegree(1)
	c.rooted = true
	c.graph = func(g encoding.Graph) bool { return g.Size() == g.N()-1 && g.Roots().Len() == 1 }
	return c
}

func stars(n int) constraint {
	var all []encoding.Graph
	for centre := range n {
		all = append(all, encoding.Star(n, centre))
	}
	return constraint{
		graph:    func(g encoding.Graph) bool { return slices.Contains(all, g.Union(encoding.Silent(n))) },
		list:     func(heardOf bool) []encoding.Graph { return withDeafProcesses(all, heardOf) },
		listSize: float64(n),
		rooted:   true,
	}
}

func withDeafProcesses(graphs []encoding.Graph, heardOf bool) []encoding.Graph {
	graphs = slices.Clone(graphs)
	for p := 0; heardOf && p < graphs[0].N(); p++ {
		for _, g := range graphs {
			graphs = append(graphs, g.Without(p, p))
		}
	}
	return graphs
}

// noSplit asks any two heard-of sets to meet. That includes a set and itself, so none is empty.
func noSplit() constraint {
	c := hears(1)
	c.rooted = true // members of two roots would hear nobody in common
	c.graph = func(g encoding.Graph) bool {
		for p := range g.N() {
			for q := range p {
				if g.In(p)&g.In(q) == 0 {
					return false
				}
			}
		}
		return true
	}
	return c
}

func uniform(n int) constraint {
	var all []encoding.Graph
	for heard := range 1 << n {
		g := encoding.Silent(n)
		for q := range n {
			g = g.WithIn(q, encoding.Set(heard))
		}
		all = append(all, g)
	}
	return constraint{
		graph:    func(g encoding.Graph) bool { return g == all[g.In(0)] },
		list:     func(bool) []encoding.Graph { return all },
		listSize: float64(len(all)),
	}
}

func hears(m int) constraint {
	return constraint{row: func(_ int, heard encoding.Set) bool { return heard.Len() >= m }}
}

func inDegree(m int) constraint {
	return constraint{row: func(q int, heard encoding.Set) bool { return (heard &^ encoding.Only(q)).Len() <= m }}
}

// omissions counts a missed own message as one of the f.
func omissions(n, f int) constraint {
	c := hears(n - f)
	c.rooted = f < n // parting two roots takes at least n lost messages
	c.graph = func(g encoding.Graph) bool { return n*(n-1)-g.Size()+g.Deaf().Len() <= f }
	c.list = func(heardOf bool) (all []encoding.Graph) {
		var omit func(g encoding.Graph, from, left int)
		omit = func(g encoding.Graph, from, left int) {
			all = append(all, g)
			for cell := from; cell < n*n && left > 0; cell++ {
				if p, q := cell/n, cell%n; p != q || heardOf {
					omit(g.Without(p, q), cell+1, left-1)
				}
			}
		}
		omit(encoding.Complete(n), 0, f)
		return all
	}
	for lost, ways := 0, 1.0; lost <= min(f, n*n); lost++ {
		c.listSize += ways
		ways = math.Round(ways * float64(n*n-lost) / float64(lost+1))
	}
	return c
}

func listed(graphs []encoding.Graph) constraint {
	member := map[encoding.Graph]bool{}
	for _, g := range graphs {
		member[g] = true
	}
	c := constraint{
		graph:    func(g encoding.Graph) bool { return member[g] },
		list:     func(bool) []encoding.Graph { return graphs },
		listSize: float64(len(graphs)),
		rooted:   !slices.ContainsFunc(graphs, func(g encoding.Graph) bool { return g.Roots().Len() > 1 }),
	}
	for _, r := range encoding.Generators(graphs[0].N()) {
		c.asymmetric = c.asymmetric || slices.ContainsFunc(graphs, func(g encoding.Graph) bool { return !member[r.Graph(g)] })
	}
	return c
}
