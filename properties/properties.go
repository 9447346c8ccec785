// Package properties defines what a run can violate: agreement, validity, termination, an
// algorithm's own invariants, and the paper's lemmas.
package properties

import (
	"fmt"
	"slices"
	"strings"

	"github.com/madcheck/madcheck/algos"
	"github.com/madcheck/madcheck/algos/machine"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/syntax"
)

// The names of the properties that are no lemmas. Irrevocability is checked beside any
// of the others, since they all take a decision to be final.
const (
	Agreement      = "agreement"
	Validity       = "validity"
	Termination    = "termination"
	Irrevocability = "irrevocability"
	Invariants     = "invariants"
	AllLemmas      = "lemmas"
)

// List describes the properties.
func List() []syntax.Entry {
	entries := []syntax.Entry{
		{Usage: Agreement, Summary: "at most k values are decided"},
		{Usage: Validity, Summary: "each decision is some process's input"},
		{Usage: Termination, Summary: "every process decides: eventually, or by --decide-within"},
		{Usage: Irrevocability, Summary: "no decision is changed or withdrawn; always checked beside the three above"},
		{Usage: Invariants, Summary: "all invariants in the algorithm's script; each also goes by its own name"},
		{Usage: AllLemmas, Summary: "every lemma on the chosen algorithm and on Algorithm 1 beneath it"},
	}
	for _, l := range lemmas {
		entries = append(entries, syntax.Entry{Usage: l.name, Summary: l.summary})
	}
	return entries
}

// Selection is the properties to check, for one algorithm and one set of parameters.
type Selection struct {
	// Names lists them as traces and results do.
	Names []string
	// OnDecisions is false if there are only monitors.
	OnDecisions bool
	Agreement   bool
	Invariants  []string
	// Validity and Termination are the names that these go by, or empty: Lemmas 14 and 22 say the same.
	Validity, Termination string
	Monitors              []*Monitor

	params encoding.Params
}

// Select reads a list of names. With none it takes agreement, validity, termination and
// the algorithm's invariants. The algorithm may be nil for lemmas that need none.
func Select(names []string, algorithm *algos.Algorithm, params encoding.Params) (*Selection, error) {
	s := &Selection{params: params}
	for _, name := range expand(names, algorithm) {
		if slices.Contains(s.Names, name) {
			continue
		}
		if err := s.add(name, algorithm); err != nil {
			return nil, err
		}
		s.Names = append(s.Names, name)
	}
	if s.OnDecisions && algorithm == nil {
		return nil, encoding.BadInput("name an algorithm with --algo; only the lemmas on graphs and on Algorithm 1 need none")
	}
	return s, nil
}

func expand(names []string, algorithm *algos.Algorithm) (expanded []string) {
	if len(names) == 0 {
		if names = []string{Agreement, Validity, Termination}; algorithm != nil && algorithm.Invariants() != nil {
			names = append(names, Invariants)
		}
	}
	for _, name := range names {
		switch name = strings.TrimSpace(name); {
		case name == AllLemmas:
			for _, l := range lemmas {
				if l.subject == approximation || algorithm != nil && l.subject != graphs && l.subject == algorithm.Family() {
					expanded = append(expanded, l.name)
				}
			}
		default:
			expanded = append(expanded, name)
		}
	}
	return expanded
}

func (s *Selection) add(name string, algorithm *algos.Algorithm) error {
	meaning := name
	if at := slices.IndexFunc(lemmas, func(l lemma) bool { return l.name == name }); at >= 0 {
		l := &lemmas[at]
		if l.watchesAlgorithm() && (algorithm == nil || algorithm.Family() != l.subject) {
			return encoding.BadInput("%s is about --algo %s", name, l.subject)
		}
		if meaning = l.sameAs; meaning == "" {
			s.Monitors = append(s.Monitors, newMonitor(l, algorithm, s.params))
			return nil
		}
	}
	var own []string
	if algorithm != nil {
		own = algorithm.Invariants()
	}
	switch s.OnDecisions = true; meaning {
	case Agreement:
		s.Agreement = true
	case Validity:
		s.Validity = name
	case Termination:
		s.Termination = name
	case Irrevocability:
	case Invariants:
		if s.Invariants = own; own == nil {
			return encoding.BadInput("the algorithm has no invariants")
		}
	default:
		if slices.Contains(own, name) {
			s.Invariants = append(slices.Clip(s.Invariants), name)
			return nil
		}
		known := slices.Clone(own)
		for _, entry := range List() {
			known = append(known, entry.Usage)
		}
		return encoding.BadInput("unknown property %q%s", name, syntax.Suggest(name, known))
	}
	return nil
}

// Moment is a configuration as the properties on decisions see it.
type Moment struct {
	machine.Status
	Inputs  encoding.Family // the input values, each as a member
	Exempt  encoding.Set
	Overdue bool
}

// Waiting is the set that has yet to decide.
func (s *Selection) Waiting(m *Moment) encoding.Set {
	return encoding.Everyone(s.params.N) &^ m.Decided &^ m.Exempt
}

// Violated names the first property on decisions that fails at this moment, if any.
func (s *Selection) Violated(m *Moment) string {
	switch {
	case s.Agreement && firstToDecideEach(m).Len() > s.params.K:
		return Agreement
	case s.Validity != "" && invalid(m) != 0:
		return s.Validity
	case s.OnDecisions && m.Revoked&^m.Exempt != 0:
		return Irrevocability
	case s.Termination != "" && m.Overdue && s.Waiting(m) != 0:
		return s.Termination
	}
	return ""
}

// firstToDecideEach has one process for each decision value.
func firstToDecideEach(m *Moment) (first encoding.Set) {
	for p := range (m.Decided &^ m.Exempt).All() {
		isNew := true
		for q := range first.All() {
			isNew = isNew && m.Values[q] != m.Values[p]
		}
		if isNew {
			first |= encoding.Only(p)
		}
	}
	return first
}

func invalid(m *Moment) (deciders encoding.Set) {
	for p := range (m.Decided &^ m.Exempt).All() {
		if value := m.Values[p]; value < 0 || value > encoding.MaxInput || !m.Inputs.Has(encoding.Set(value)) {
			deciders |= encoding.Only(p)
		}
	}
	return deciders
}

// Explain says in a clause what Violated has found.
func (s *Selection) Explain(property string, m *Moment) string {
	switch property {
	case Agreement:
		var clauses []string
		for p := range firstToDecideEach(m).All() {
			clauses = append(clauses, fmt.Sprintf("process %d has decided %d", p+1, m.Values[p]))
		}
		return fmt.Sprintf("%s, but k is %d", strings.Join(clauses, " and "), s.params.K)
	case Irrevocability:
		return fmt.Sprintf("process %d changes or withdraws its decision", (m.Revoked&^m.Exempt).First()+1)
	case s.Validity:
		p := invalid(m).First()
		return fmt.Sprintf("process %d has decided %d, which is nobody's input", p+1, m.Values[p])
	}
	return fmt.Sprintf("the deadline has come, and process %d has not decided", s.Waiting(m).First()+1)
}
