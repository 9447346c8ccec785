package circuit

import "github.com/madcheck/madcheck/encoding"

// Set says of each process whether it is a member.
type Set []Lit

// Known is a constant set.
func Known(s encoding.Set, n int) Set { return Each(n, func(p int) Lit { return If(s.Has(p)) }) }

// Both is the intersection.
func (b *Builder) Both(s, t Set) Set {
	return Each(len(s), func(p int) Lit { return b.And(s[p], t[p]) })
}

// Within is true if s is a subset of t.
func (b *Builder) Within(s, t Set) Lit {
	return b.All(len(s), func(p int) Lit { return b.Implies(s[p], t[p]) })
}

// Equal is true if both have the same members.
func (b *Builder) Equal(s, t Set) Lit { return b.And(b.Within(s, t), b.Within(t, s)) }

// Graph is a round's graph whose edges are inputs.
type Graph struct {
	b *Builder
	// In has, for each process, the set that it hears.
	In []Set
	// Members is the union of the roots.
	Members Set
	// Sound must be true for Members to be right.
	Sound  Lit
	rooted bool
}

// NewGraph makes the inputs of one round. If the graph must be rooted, its root is an input
// too, tied to the edges by Sound: solvers reason about that far better than about a closure.
func (b *Builder) NewGraph(n int, heardOf, rooted bool) *Graph {
	g := &Graph{b: b, Sound: True, rooted: rooted}
	g.In = Each(n, func(q int) Set {
		return Each(n, func(p int) Lit {
			if p == q && !heardOf {
				return True
			}
			return b.Input()
		})
	})
	if !rooted {
		ancestors := g.Ancestors()
		g.Members = Each(n, func(p int) Lit {
			return b.All(n, func(q int) Lit { return b.Implies(ancestors[p][q], ancestors[q][p]) })
		})
		return g
	}
	g.Members = Each(n, func(int) Lit { return b.Input() })
	rules := []Lit{b.Or(g.Members...)}
	for q := range n {
		for p := range n {
			rules = append(rules, b.Or(g.Members[q].Not(), g.In[q][p].Not(), g.Members[p]))
		}
	}
	for s := encoding.Set(1); s < encoding.Everyone(n); s++ {
		for p := range s.All() {
			rules = append(rules, b.Implies(g.Members[p], g.Leaves(s)))
		}
	}
	g.Sound = b.And(rules...)
	return g
}

// Leaves is true if some edge leads out of s.
func (g *Graph) Leaves(s encoding.Set) Lit {
	var edges []Lit
	for q := range (encoding.Everyone(len(g.In)) &^ s).All() {
		for p := range s.All() {
			edges = append(edges, g.In[q][p])
		}
	}
	return g.b.Or(edges...)
}

// Sources is q and those that it hears.
func (g *Graph) Sources(q int) Set {
	return Each(len(g.In), func(p int) Lit { return g.b.Or(If(p == q), g.In[q][p]) })
}

// Others is the set that q hears, without q.
func (g *Graph) Others(q int) Set { return g.b.Both(g.In[q], Known(^encoding.Only(q), len(g.In))) }

// Ancestors mirrors encoding.Graph.Closure.
func (g *Graph) Ancestors() []Set {
	n := len(g.In)
	paths := Each(n, g.Sources)
	for via := range n {
		for q := range n {
			for p := range n {
				if q != via && p != via {
					paths[q][p] = g.b.Or(paths[q][p], g.b.And(paths[q][via], paths[via][p]))
				}
			}
		}
	}
	return paths
}

// RootOf is the root that holds p, or the empty set.
func (g *Graph) RootOf(p int) Set {
	root := g.Members
	if !g.rooted {
		root = g.Ancestors()[p]
	}
	return Each(len(root), func(q int) Lit { return g.b.And(g.Members[p], root[q]) })
}

// Keeps is true if p is in a root, and was in the same one in the round before.
func (g *Graph) Keeps(before *Graph, p int) Lit {
	if g.rooted {
		return g.b.And(g.Members[p], g.SameRoots(before))
	}
	return g.b.And(g.Members[p], g.b.Equal(g.RootOf(p), before.RootOf(p)))
}

// SameRoots is true if both graphs have the same family of roots.
func (g *Graph) SameRoots(other *Graph) Lit {
	if g.rooted {
		return g.b.Equal(g.Members, other.Members)
	}
	return g.b.All(len(g.In), func(p int) Lit { return g.b.Equal(g.RootOf(p), other.RootOf(p)) })
}

// Lone is true if p hears no other process.
func (g *Graph) Lone(p int) Lit { return g.b.Or(g.Others(p)...).Not() }

// Rooted reports whether the graph was made to have one root.
func (g *Graph) Rooted() bool { return g.rooted }

// Spread mirrors encoding.Graph.Spread, for any number of rounds.
func Spread(from Set, rounds ...*Graph) Set {
	for _, g := range rounds {
		before := from
		from = Each(len(before), func(q int) Lit { return g.b.Or(g.b.Both(g.Sources(q), before)...) })
	}
	return from
}

// Is is true if the graph is the given one.
func (g *Graph) Is(known encoding.Graph) Lit {
	return g.b.All(len(g.In), func(q int) Lit { return g.b.Equal(g.In[q], Known(known.In(q), len(g.In))) })
}

// Assign sets the graph's inputs.
func (g *Graph) Assign(inputs Assignment, known encoding.Graph) {
	for q, heard := range g.In {
		for p, edge := range heard {
			inputs[edge] = known.In(q).Has(p)
		}
		if g.rooted {
			inputs[g.Members[q]] = known.Roots().Members().Has(q)
		}
	}
}

// Value reads the graph off evaluated gates.
func (g *Graph) Value(truth func(Lit) bool) encoding.Graph {
	known := encoding.Complete(len(g.In))
	for q, heard := range g.In {
		for p, edge := range heard {
			if !truth(edge) {
				known = known.Without(p, q)
			}
		}
	}
	return known
}
