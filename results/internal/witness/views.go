package witness

import (
	"fmt"

	"github.com/madcheck/madcheck/encoding"
)

// views numbers full-information views, so that equal views have equal numbers even in
// systems of different sizes.
type views map[string]int

func (v views) number(content string) int {
	if _, known := v[content]; !known {
		v[content] = len(v)
	}
	return v[content]
}

// after is each process's view after the first rounds of a run. Missing inputs are 0.
func (v views) after(run encoding.Run, rounds int, inputs ...int) []int {
	seen := make([]int, run.Rounds[0].N())
	for p := range seen {
		seen[p] = v.number(fmt.Sprint("process", p, append(inputs, make([]int, len(seen))...)[p]))
	}
	for _, g := range run.Prefix(rounds) {
		next := make([]int, len(seen))
		for p := range seen {
			heard := []int{seen[p]}
			for q := range g.In(p).All() {
				heard = append(heard, seen[q])
			}
			next[p] = v.number(fmt.Sprint(heard))
		}
		seen = next
	}
	return seen
}

// line is the graph in which each of the processes hears the one before it.
func line(n int, order ...int) encoding.Graph {
	g := encoding.Silent(n)
	for i := 1; i < len(order); i++ {
		g = g.With(order[i-1], order[i])
	}
	return g
}

// span lists the processes from first to last, upwards or downwards.
func span(first, last int) (order []int) {
	for i := range max(last-first, first-last) + 1 {
		if last < first {
			i = -i
		}
		order = append(order, first+i)
	}
	return order
}
