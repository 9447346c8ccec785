package encoding

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func anyGraph(t *rapid.T, n int) Graph {
	g := Silent(n)
	for q := range n {
		sparse := rapid.Uint8().Draw(t, "row") & rapid.Uint8().Draw(t, "mask")
		g = g.WithIn(q, Set(sparse)&Everyone(n)^Only(q))
	}
	return g
}

func hasPath(g Graph, p, q int) bool {
	reached := []int{p}
	for i := 0; i < len(reached); i++ {
		for next := range g.N() {
			if g.In(next).Has(reached[i]) && !slices.Contains(reached, next) {
				reached = append(reached, next)
			}
		}
	}
	return slices.Contains(reached, q)
}

func TestBitTricksMatchTheDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(2, MaxProcesses).Draw(t, "n")
		g, h := anyGraph(t, n), anyGraph(t, n)
		for p := range n {
			var component Set
			entered := false
			for q := range n {
				if hasPath(g, p, q) && hasPath(g, q, p) {
					component |= Only(q)
				} else if hasPath(g, q, p) {
					entered = true
				}
				_, influences := CausalDistance([]Graph{g, h}, p, q)
				if g.Then(h).In(q).Has(p) != influences || g.Reversed().In(p).Has(q) != g.In(q).Has(p) {
					t.Fatalf("%v then %v, from %d to %d", g, h, p+1, q+1)
				}
			}
			if entered {
				component = 0
			}
			if g.Roots().Of(p) != component || g.Deaf().Has(p) == g.In(p).Has(p) {
				t.Fatalf("%v: roots %v, deaf %v, at process %d", g, g.Roots(), g.Deaf(), p+1)
			}
		}
		if back, err := ParseGraph(g.String(), n); err != nil || back != g {
			t.Fatalf("%v reads back as %v, %v", g, back, err)
		}
	})
}

func TestGraphsAsPeopleTypeThem(t *testing.T) {
	for typed, want := range map[string]string{
		"1->2": "1>2", "1 → 2": "1>2", "p1>P2": "1>2", "1<->2": "1>2 2>1", "1<-2": "2>1", " - ": "-",
		"1>2, 2>3; !2": "1>2 2>3 !2", "1>2>3": "1>2 2>3", "1 > 2 3 > 1": "1>2 3>1", "1>1": "-",
	} {
		if g, err := ParseGraph(typed, 3); err != nil || g.String() != want {
			t.Errorf("%q: got %v, %v; want %s", typed, g, err, want)
		}
	}
	for typed, want := range map[string]string{
		"0>1": "no process 0", "1>4": "no process 4", "1-2": "expected an arrow", "1>2,3": "after process 3",
		"1>": "found the end", "": "blank", "1>1 !1": "both hears and misses", "a>b": "process number",
	} {
		if _, err := ParseGraph(typed, 3); !IsBadInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", typed, err, want)
		}
	}
	if _, err := ParseGraphs("f", "# note\n1>2\n\n1>9\n", 3); err == nil || !strings.HasPrefix(err.Error(), "f:4:") {
		t.Errorf("the error does not name line 4: %v", err)
	}
}

func FuzzParseGraph(f *testing.F) {
	f.Add("p1 <-> 2; 3→1 !2")
	f.Fuzz(func(t *testing.T, text string) {
		if g, err := ParseGraph(text, 3); err == nil {
			if back, err := ParseGraph(g.String(), 3); err != nil || back != g {
				t.Fatalf("%q reads as %v, and that as %v, %v", text, g, back, err)
			}
		}
	})
}

func TestGraphSetsFilterInOrder(t *testing.T) {
	rows := [][]Set{{1, 3, 7}, {2, 6}, {4, 5, 7}}
	var want []Graph
	for _, c := range rows[2] {
		for _, b := range rows[1] {
			for _, a := range rows[0] {
				if g := Silent(3).WithIn(0, a).WithIn(1, b).WithIn(2, c); g.Size()%2 == 0 {
					want = append(want, g)
				}
			}
		}
	}
	product := ProductSet(rows).Filter(func(g Graph) bool { return g.Size()%2 == 0 })
	for _, set := range []GraphSet{product, ListSet(slices.Concat(want, want))} {
		if got := slices.Collect(set.All()); !slices.Equal(got, want) || set.Len() != len(want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestFoldingKeepsTheRun(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		graphs := rapid.SampledFrom([]Graph{Silent(2), Complete(2)})
		loop := rapid.SliceOfN(graphs, 1, 3).Draw(t, "loop")
		stem := rapid.SliceOfN(graphs, 0, 3).Draw(t, "stem")
		folded := Lasso(slices.Concat(stem, loop), slices.Concat(loop, loop)).Folded()
		if len(folded.Rounds) > len(stem)+len(loop) || !slices.Equal(folded.Prefix(30), Lasso(stem, loop).Prefix(30)) {
			t.Fatalf("%v, %v folds to %v", stem, loop, folded)
		}
	})
}
