package proof

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/explore/internal/exhaustive"
	"github.com/madcheck/madcheck/explore/internal/model"
)

// checkMap runs the decision map as an algorithm, in every run.
func (c *Certificate) checkMap(ctx context.Context, m *model.Model, resources model.Resources) (err error) {
	rounds := make([]int, len(c.DecisionMap))
	for place, view := range c.DecisionMap {
		if before := view.Previous; before != nil {
			if *before < 0 || *before >= place || rounds[*before] >= c.Rounds {
				return fmt.Errorf("view %d follows no earlier view, or lies after round %d", place, c.Rounds)
			}
			rounds[place] = rounds[*before] + 1
		}
	}
	spec := m.Spec
	if spec.Custom, err = c.DecisionMap.Algorithm("the decision map", m.N); err != nil {
		return err
	}
	if m, err = model.ForAlgorithm(ctx, spec); err != nil {
		return err
	}
	result, err := exhaustive.Check(ctx, m, resources)
	switch {
	case err != nil:
		return model.Spent("the decision map could not be run: %v", err)
	case result.Verdict == model.Inconclusive:
		return model.Spent("running the decision map did not finish")
	case result.Verdict != model.Holds:
		return fmt.Errorf("on the inputs %v and the rounds %q, the decision map fails. %s", result.Trace.Inputs, result.Trace.Rounds, result.Sentence)
	}
	return nil
}

// checkClasses works the criterion out afresh, since there is no short witness for it.
func (c *Certificate) checkClasses(ctx context.Context, m *model.Model) error {
	if !m.Adv.Oblivious() || c.Rounds != 0 {
		return errors.New("the criterion is for an adversary that is just a set of graphs, and for no bound")
	}
	graphs, err := m.Adv.Graphs()
	if err != nil {
		return err
	}
	for classes := [][]encoding.Graph{slices.Collect(graphs.All())}; len(classes) > 0; classes = classes[1:] {
		class, common := classes[0], encoding.Everyone(m.N)
		var roots encoding.Family
		for _, g := range class {
			if g.Roots().Len() > 1 {
				return fmt.Errorf("the graph %v has several roots", g)
			}
			roots.Add(g.Roots().Members())
			common &= g.Roots().Members()
		}
		if common != 0 {
			continue
		}
		parts := split(class, roots)
		if len(parts) == 1 {
			return fmt.Errorf("the class of %v does not split, and no process is in all of its roots", class[0])
		}
		if classes = append(classes, parts...); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

// split keeps two graphs together if the members of one of the roots hear the same in both.
func split(class []encoding.Graph, roots encoding.Family) (parts [][]encoding.Graph) {
	neighbours := make([][]int, len(class))
	for root := range roots.All() {
		first := map[encoding.Graph]int{}
		for i, g := range class {
			if other, known := first[g.RowsOf(root)]; known {
				neighbours[i], neighbours[other] = append(neighbours[i], other), append(neighbours[other], i)
			} else {
				first[g.RowsOf(root)] = i
			}
		}
	}
	placed := make([]bool, len(class))
	for i := range class {
		if placed[i] {
			continue
		}
		var part []encoding.Graph
		for _, member := range componentOf(i, func(g int) []int { return neighbours[g] }) {
			part, placed[member] = append(part, class[member]), true
		}
		parts = append(parts, part)
	}
	return parts
}
