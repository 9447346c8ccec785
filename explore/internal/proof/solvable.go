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
	if m.Values <= m.K {
		return fmt.Errorf("on %d input values the task is trivial", m.Values)
	}
	// Whoever is still undecided after the last round is made to decide what is nobody's input.
	// Otherwise it could get away by becoming exempt later.
	const tooLate = encoding.MaxInput
	table, rounds := slices.Clone(c.DecisionMap), make([]int, len(c.DecisionMap))
	for place, view := range c.DecisionMap {
		if before := view.Previous; before != nil {
			if *before < 0 || *before >= place || rounds[*before] >= c.Rounds {
				return fmt.Errorf("view %d follows no earlier view, or lies after round %d", place, c.Rounds)
			}
			rounds[place] = rounds[*before] + 1
		}
		if rounds[place] == c.Rounds && view.Decides == nil {
			table[place].Decides = new(tooLate)
		}
	}
	spec := m.Spec
	spec.Rounds = 0 // the run goes on after them
	if spec.Custom, err = table.Algorithm("the decision map", m.N, tooLate); err != nil {
		return err
	}
	if m, err = model.ForAlgorithm(ctx, spec); err != nil {
		return err
	}
	result, err := exhaustive.Check(ctx, m, resources)
	switch {
	case err != nil:
		return errors.Join(m.Adv.Err(), model.Spent("the decision map could not be run: %v", err))
	case result.Verdict == model.Inconclusive:
		return model.Spent("running the decision map did not finish")
	case result.Verdict != model.Holds:
		return fmt.Errorf("on the inputs %v and the rounds %q, the decision map fails (%d stands for no decision in time). %s",
			result.Trace.Inputs, result.Trace.Rounds, tooLate, result.Sentence)
	}
	return nil
}

// checkClasses works the criterion out afresh, since there is no short witness for it.
func (c *Certificate) checkClasses(ctx context.Context, m *model.Model, memory int64) error {
	if !m.Adv.Oblivious() || c.Rounds != 0 {
		return errors.New("the criterion is for an adversary that is just a set of graphs, and for no bound")
	}
	graphs, err := m.Adv.Graphs()
	if err != nil {
		return err
	}
	if err := CheckClassMemory(graphs, memory); err != nil {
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
		parts := split(ctx, class, roots)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if len(parts) == 1 {
			return fmt.Errorf("the class of %v does not split, and no process is in all of its roots", class[0])
		}
		classes = append(classes, parts...)
	}
	return nil
}

// CheckClassMemory fails if sorting the graphs into classes would not fit the budget.
func CheckClassMemory(graphs encoding.GraphSet, memory int64) error {
	const bytesPerGraph, program = 256, 24 << 20
	if int64(graphs.Len())*bytesPerGraph+program > memory {
		return model.Spent("sorting %d graphs into classes needs more memory (--memory)", graphs.Len())
	}
	return nil
}

// split keeps two graphs together if the members of one of the roots hear the same in both.
// Its answer means nothing once the context has ended.
func split(ctx context.Context, class []encoding.Graph, roots encoding.Family) [][]encoding.Graph {
	leader := make([]int, len(class))
	for i := range leader {
		leader[i] = i
	}
	find := func(i int) int {
		for ; leader[i] != i; i = leader[i] {
			leader[i] = leader[leader[i]]
		}
		return i
	}
	for root := range roots.All() {
		last := map[encoding.Graph]int{}
		for i := 0; i < len(class) && ctx.Err() == nil; i++ {
			if other, known := last[class[i].RowsOf(root)]; known {
				leader[find(i)] = find(other)
			}
			last[class[i].RowsOf(root)] = i
		}
	}
	parts := make([][]encoding.Graph, len(class))
	for i, g := range class {
		parts[find(i)] = append(parts[find(i)], g)
	}
	return slices.DeleteFunc(parts, func(part []encoding.Graph) bool { return part == nil })
}
