package explore_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/madcheck/madcheck/adversary"
	"github.com/madcheck/madcheck/algos"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/explore"
)

// An algorithm of your own: decide the largest value heard of in two rounds.
func ExampleCheck() {
	type state struct{ Largest, Rounds int }
	floodMax, err := algos.New("flood-max", 3, algos.Definition[state, int]{
		Init: func(_, input int) state { return state{Largest: input} },
		Send: func(s state) int { return s.Largest },
		Step: func(s state, in algos.Inbox[int]) state {
			if s.Rounds < 2 {
				s = state{slices.Max(in.Messages()), s.Rounds + 1}
			}
			return s
		},
		Decision:  func(s state) (int, bool) { return s.Largest, s.Rounds == 2 },
		Symmetric: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, adv := range []string{"strong", "rooted"} {
		spec := explore.Spec{Params: encoding.Params{N: 3}, Custom: floodMax, Adversary: adv}
		result, err := explore.Check(context.Background(), spec, explore.Resources{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(adv, result.Verdict)
	}
	// Output:
	// strong holds
	// rooted violated
}

// An adversary of your own: no process is a lone root twice in a row.
func ExampleSolve() {
	restless := adversary.Automaton[encoding.Set]{
		Next: func(before encoding.Set, g encoding.Graph) (encoding.Set, bool) {
			return g.Roots().Lone(), g.Roots().Lone()&before == 0
		},
	}.Term("restless")
	spec := explore.Spec{Params: encoding.Params{N: 2}, Adversary: "rooted+restless", Terms: []adversary.Term{restless}}
	answer, err := explore.Solve(context.Background(), spec, explore.Resources{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Verdict, *answer.Rounds)
	// Output: solvable 2
}
