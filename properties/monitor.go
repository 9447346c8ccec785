package properties

import (
	"fmt"
	"maps"
	"slices"

	"github.com/madcheck/madcheck/adversary/influence"
	"github.com/madcheck/madcheck/algos"
	"github.com/madcheck/madcheck/algos/machine"
	"github.com/madcheck/madcheck/algos/network"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/pack"
)

// round is what a monitor sees of a round, and what it answers.
type round struct {
	encoding.Params
	reading network.Estimate
	g       encoding.Graph
	roots   encoding.Roots
	seen    *machine.Observation
	picked  [2]encoding.Set // each is one process, or empty
	tracker influence.Tracker

	fault   string
	done    bool // the case that was followed is closed
	measure int
}

func (r *round) fail(format string, args ...any) { r.fault = fmt.Sprintf(format, args...) }

// rootOf is the root of a picked process, or empty.
func (r *round) rootOf(picked encoding.Set) encoding.Set {
	if picked == 0 {
		return 0
	}
	return r.roots.Of(picked.First())
}

// memory is what a monitor keeps between rounds.
type memory struct {
	stage, age, flags byte
	sets              [3]encoding.Set
	streaks           network.Streaks
	notes             []byte
}

// A packed monitor starts with one of these and its measure. A watching one goes on
// with its memory, and then with the algorithm's configuration.
const (
	watching = iota
	closed
	broken
)

func (m *memory) appendTo(dst []byte, n int) []byte {
	dst = append(dst, m.stage, m.age, m.flags, byte(m.sets[0]), byte(m.sets[1]), byte(m.sets[2]))
	return pack.AppendPart(append(append(dst, m.streaks.Root[:n]...), m.streaks.Length[:n]...), m.notes)
}

func (m *memory) cut(data []byte, n int) (rest []byte) {
	m.stage, m.age, m.flags = data[0], data[1], data[2]
	m.sets = [3]encoding.Set{encoding.Set(data[3]), encoding.Set(data[4]), encoding.Set(data[5])}
	m.notes, rest = pack.CutPart(network.CutRows(data[6:], n, &m.streaks.Root, &m.streaks.Length))
	return rest
}

// Monitor checks one lemma.
type Monitor struct {
	lemma     *lemma
	algorithm *algos.Algorithm // nil unless the lemma watches it
	setting   round
}

func newMonitor(l *lemma, algorithm *algos.Algorithm, params encoding.Params) *Monitor {
	m := &Monitor{lemma: l, setting: round{Params: params}}
	if algorithm != nil && l.subject != graphs && algorithm.Family() != "" {
		m.setting.Params, m.setting.reading = algorithm.Params(), algorithm.Estimate()
	}
	if m.setting.tracker.D = m.setting.D; l.watchesAlgorithm() {
		m.algorithm = algorithm
	}
	return m
}

// Name is the lemma's name as a property.
func (m *Monitor) Name() string { return m.lemma.name }

// Symmetric reports whether the monitor's machine can rename its configurations.
func (m *Monitor) Symmetric() bool { return !m.lemma.asymmetric }

// NeedsInputs is false if the monitor runs alike on all inputs.
func (m *Monitor) NeedsInputs() bool { return m.algorithm != nil }

// monitoring steps a monitor.
type monitoring struct {
	*Monitor
	round        round
	loaded, next memory
	spareNotes   []byte
}

func (m *monitoring) Forks() int {
	forks := 1
	if stage := int(m.loaded.stage); stage < len(m.lemma.picks) {
		for range m.lemma.picks[stage] {
			forks *= m.round.N + 1
		}
	}
	return forks
}

// step appends the monitor's next state.
func (m *monitoring) step(dst []byte, g encoding.Graph, roots encoding.Roots, seen *machine.Observation, fork int) []byte {
	r := &m.round
	r.g, r.roots, r.seen, r.fault, r.done, r.measure = g, roots, seen, "", false, 0
	for i := range r.picked {
		r.picked[i], fork = encoding.Set(1<<(fork%(r.N+1))>>1), fork/(r.N+1)
	}
	m.next = m.loaded
	m.next.notes = append(m.spareNotes[:0], m.loaded.notes...)
	m.lemma.step(r, &m.next)
	switch m.spareNotes = m.next.notes; {
	case r.fault != "":
		return append(dst, broken, 0)
	case r.done:
		return append(dst, closed, byte(r.measure))
	}
	return m.next.appendTo(append(dst, watching, byte(r.measure)), r.N)
}

func (m *monitoring) start(dst []byte) []byte {
	return new(memory).appendTo(append(dst, watching, 0), m.round.N)
}

// Watch follows one run with every pick at once.
type Watch struct {
	monitoring
	cases []string
}

// Watch starts to follow a run.
func (m *Monitor) Watch() *Watch {
	w := &Watch{monitoring: monitoring{Monitor: m, round: m.setting}}
	w.cases = []string{string(w.start(nil))}
	return w
}

// Round takes in a round, and says how the lemma fails in it, if it does. The watch
// ends with the first failure.
func (w *Watch) Round(g encoding.Graph, seen *machine.Observation) (fault string) {
	next := map[string]bool{}
	for _, state := range w.cases {
		w.loaded.cut([]byte(state)[2:], g.N())
		for fork := range w.Forks() {
			switch after := w.step(nil, g, g.Roots(), seen, fork); after[0] {
			case broken:
				w.cases = nil
				return w.round.fault
			case watching:
				next[string(after)] = true
			}
		}
	}
	w.cases = slices.Sorted(maps.Keys(next))
	return ""
}

// AppendState appends all that the watch's future depends on.
func (w *Watch) AppendState(dst []byte) []byte { return pack.Append(dst, w.cases) }
