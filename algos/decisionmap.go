package algos

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/source"
	"github.com/madcheck/madcheck/encoding/syntax"
)

// DecisionMap is a full-information algorithm: a table of all that a process can have
// seen, and of what it then decides. Views refer to each other by their places, from 0.
type DecisionMap []View

// View is what a process has seen. It has either an input, or an earlier view and the
// views that it then received.
type View struct {
	Process  int   `json:"process"`
	Input    *int  `json:"input,omitempty"`
	Previous *int  `json:"previous,omitempty"`
	Hears    []int `json:"hears,omitempty"`
	Decides  *int  `json:"decides,omitempty"`
}

type mapState struct{ view, decision int }

// Algorithm runs the map. An undecided process whose view is not in it decides unlisted,
// or nothing if that is -1.
func (m DecisionMap) Algorithm(name string, n, unlisted int) (*Algorithm, error) {
	places := map[string]int{}
	for place, v := range m {
		if (v.Input == nil) == (v.Previous == nil) || v.Decides != nil && *v.Decides < 0 {
			return nil, encoding.BadInput("%s: view %d needs either an input or a previous view, and no negative decision", name, place)
		}
		if v.Input != nil {
			places[fmt.Sprint(v.Process, *v.Input)] = place
		} else {
			places[fmt.Sprint(*v.Previous, slices.Sorted(slices.Values(v.Hears)))] = place
		}
	}
	enter := func(key string, decision int) mapState {
		place, listed := places[key]
		if !listed && decision == none {
			return mapState{none, unlisted}
		} else if !listed {
			return mapState{none, decision}
		}
		if decision == none && m[place].Decides != nil {
			decision = *m[place].Decides
		}
		return mapState{place, decision}
	}
	return New(name, n, Definition[mapState, int]{
		Init: func(p, input int) mapState { return enter(fmt.Sprint(p+1, input), none) },
		Send: func(s mapState) int { return s.view },
		Step: func(s mapState, in Inbox[int]) mapState {
			return enter(fmt.Sprint(s.view, slices.Sorted(slices.Values(in.Messages()))), s.decision)
		},
		Decision: func(s mapState) (int, bool) { return s.decision, s.decision != none },
		Describe: func(s mapState) []Field { return []Field{optional("view", s.view)} },
		halts:    true,
	})
}

func fromDecisionMap(term syntax.Term, params encoding.Params, files *source.Files) (*Algorithm, error) {
	name := term.Name.Text()
	if len(term.Args) > 0 {
		return nil, term.Args[0].Value.Errorf("a decision map has no options")
	}
	text, err := files.Read(name)
	if err != nil {
		return nil, err
	}
	var certificate struct {
		N   int         `json:"n"`
		Map DecisionMap `json:"decision_map"`
	}
	if err := json.Unmarshal([]byte(text), &certificate); err != nil || certificate.Map == nil {
		return nil, encoding.BadInput("%s holds no decision map; `madcheck solve --certificate` saves one when it finds the rounds that suffice", name)
	}
	if certificate.N != params.N {
		return nil, encoding.BadInput("%s is for n=%d, not n=%d", name, certificate.N, params.N)
	}
	return certificate.Map.Algorithm(name, params.N, none)
}
