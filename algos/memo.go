package algos

import (
	"encoding/binary"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/madcheck/madcheck/algos/machine"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/pack"
)

// A process's part of a configuration starts with one of these. A decision follows
// hasDecided, and then comes the packed state.
const (
	isUndecided = iota
	hasDecided
	hasFailed
)

// local is an interned state of one process.
type local struct {
	id   uint32
	part string
	sent *message // nil if Send has failed
}

type message struct {
	id     uint32
	packed string
}

// memo runs a definition's functions once for each distinct argument, for all workers.
type memo[S, M any] struct {
	Definition[S, M]
	n          int
	needs      machine.Needs
	generators [2]*encoding.Renaming
	tables     atomic.Pointer[tables]
	refusal    atomic.Pointer[error]
}

// tables are replaced as a whole when they outgrow their budget, so ids never clash.
type tables struct {
	sync.RWMutex
	locals     map[string]*local // by part
	byState    map[string]*local // by packed state
	messages   map[string]*message
	steps      map[string]*local
	invariants map[string]bool
	size       atomic.Int64
}

func newMemo[S, M any](d Definition[S, M], n int, needs machine.Needs) *memo[S, M] {
	m := &memo[S, M]{Definition: d, n: n, needs: needs, generators: encoding.Generators(n)}
	m.tables.Store(newTables())
	return m
}

func newTables() *tables {
	return &tables{locals: map[string]*local{}, byState: map[string]*local{}, messages: map[string]*message{}, steps: map[string]*local{}, invariants: map[string]bool{}}
}

func (m *memo[S, M]) current() *tables {
	if t := m.tables.Load(); t.size.Load() > int64(max(m.needs.Memory, 1<<20)) {
		m.tables.CompareAndSwap(t, newTables())
	}
	return m.tables.Load()
}

// cached computes outside the lock, and keeps the value of whoever finishes first.
func cached[V any](t *tables, table map[string]V, key []byte, compute func() V, number func(V)) V {
	t.RLock()
	value, known := table[string(key)]
	t.RUnlock()
	if known {
		return value
	}
	owned := string(key)
	computed := compute()
	t.Lock()
	defer t.Unlock()
	if value, known = table[owned]; known {
		return value
	}
	if number != nil {
		number(computed)
	}
	const overhead = 96 // of a map entry and what it points to
	t.size.Add(int64(2*len(owned) + overhead))
	table[owned] = computed
	return computed
}

func decisionIn[B ~string | ~[]byte](part B) (value int, decided bool, state B) {
	if part[0] != hasDecided {
		return 0, false, part[1:]
	}
	number, size := binary.Varint([]byte(part[1:min(len(part), 1+binary.MaxVarintLen64)]))
	return int(number), true, part[1+size:]
}

func stateIn[S any](part string) S {
	_, _, packed := decisionIn(part)
	return pack.Read[S]([]byte(packed))
}

// attempt reports whether a user's function returned. Replaying the run tells what went wrong.
func attempt(call func()) bool {
	var err error
	func() {
		defer catch(&err)
		call()
	}()
	return err == nil
}

func (m *memo[S, M]) intern(t *tables, part []byte) *local {
	return cached(t, t.locals, part, func() *local {
		l := &local{part: string(part)}
		var packed []byte
		if part[0] != hasFailed && attempt(func() { packed = pack.Append(nil, m.Send(stateIn[S](l.part))) }) {
			l.sent = cached(t, t.messages, packed, func() *message { return &message{packed: string(packed)} },
				func(sent *message) { sent.id = uint32(len(t.messages)) })
		}
		return l
	}, func(l *local) { l.id = uint32(len(t.locals)) })
}

// produce interns the state that a user's function returns.
func (m *memo[S, M]) produce(t *tables, call func() S) *local {
	var s S
	if !attempt(func() { s = call() }) {
		return m.intern(t, []byte{hasFailed})
	}
	if m.forget != nil {
		s = m.forget(s)
	}
	packed := pack.Append(nil, s)
	return cached(t, t.byState, packed, func() *local {
		var value int
		var decided bool
		switch {
		case !attempt(func() { value, decided = m.Decision(s) }):
			return m.intern(t, []byte{hasFailed})
		case decided:
			return m.intern(t, append(binary.AppendVarint([]byte{hasDecided}, int64(value)), packed...))
		}
		return m.intern(t, append([]byte{isUndecided}, packed...))
	}, nil)
}

func (m *memo[S, M]) checksSymmetry() bool { return m.needs.Symmetry && !m.trusted }

func (m *memo[S, M]) refuse(format string, args ...any) {
	err := encoding.BadInput("the algorithm is declared symmetric, but %s; drop the declaration", fmt.Sprintf(format, args...))
	m.refusal.CompareAndSwap(nil, &err)
}

func (m *memo[S, M]) initial(t *tables, p, input int) *local {
	first := m.produce(t, func() S { return m.Init(p, input) })
	for q := 0; q < m.n && m.checksSymmetry(); q++ {
		if m.produce(t, func() S { return m.Init(q, input) }) != first {
			m.refuse("processes %d and %d start in different states on the input %d", p+1, q+1, input)
		}
	}
	return first
}

// step runs the definition's step, and on renamed senders too where symmetry needs checking.
func (m *memo[S, M]) step(t *tables, own *local, all []*local, heard encoding.Set, estimates []encoding.Set) *local {
	run := func(rename func(encoding.Set) encoding.Set) *local {
		in := Inbox[M]{Heard: rename(heard), From: make([]M, m.n)}
		for q := range heard.All() {
			in.From[rename(encoding.Only(q)).First()] = pack.Read[M]([]byte(all[q].sent.packed))
		}
		for _, root := range estimates {
			in.estimates = append(in.estimates, rename(root))
		}
		return m.produce(t, func() S { return m.Step(stateIn[S](own.part), in) })
	}
	next := run(func(s encoding.Set) encoding.Set { return s })
	for _, r := range m.generators {
		if m.checksSymmetry() && run(r.Set) != next {
			m.refuse("a step gives another result when the messages from %v come from other processes", heard)
		}
	}
	return next
}

// invariantsHold takes the processes' parts of a configuration.
func (m *memo[S, M]) invariantsHold(t *tables, parts []byte) bool {
	return cached(t, t.invariants, parts, func() bool {
		holds := func(place func(p int) int) bool {
			states, rest := make([]S, m.n), parts
			for p := range states {
				var part []byte
				part, rest = pack.CutPart(rest)
				states[place(p)] = stateIn[S](string(part))
			}
			name, err := m.brokenInvariant(states)
			return name == "" && err == nil
		}
		verdict := holds(func(p int) int { return p })
		for _, r := range m.generators {
			if m.checksSymmetry() && holds(r.Of) != verdict {
				m.refuse("an invariant depends on the order of the processes")
			}
		}
		return verdict
	}, nil)
}
