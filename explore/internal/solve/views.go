package solve

import (
	"context"
	"slices"

	"github.com/madcheck/madcheck/adversary"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/explore/internal/model"
)

const none = -1

// view is all that a process has seen of the graphs. The inputs are left out: it has seen
// those of the processes in knows, and no others.
type view struct {
	process, round uint8
	knows          encoding.Set
	// decides is this view or an earlier one of the process in which the deadline makes it
	// decide. Due is a prefix of this round that shows so, if it is this view.
	decides, due int32
	sources      viewKey
}

// viewKey has the view received from each process, and last the process's own before.
type viewKey [encoding.MaxProcesses + 1]int32

// prefix is a live sequence of graphs.
type prefix struct{ parent, graph, state int32 }

type situation struct {
	state   adversary.State
	exempt  encoding.Set
	overdue bool
	moves   [][2]int32 // a graph and the next situation; nil until needed
}

// protocol is the full-information protocol over some of the allowed graphs, a round at a time.
type protocol struct {
	*model.Model
	graphs     []encoding.Graph
	situations []situation
	index      map[string]int32 // of the situations; none for a state that is not live
	views      []view
	prefixes   [][]prefix // by round
	seen       [][]int32  // by round, n views for each prefix
}

func newProtocol(m *model.Model, graphs []encoding.Graph) *protocol {
	p := &protocol{Model: m, graphs: graphs, index: map[string]int32{}, seen: [][]int32{upTo(m.N)}}
	p.prefixes = [][]prefix{{{none, none, p.situation(m.Adv.Start())}}}
	for q := range m.N {
		p.views = append(p.views, view{process: uint8(q), knows: encoding.Only(q), decides: none, due: none})
	}
	return p
}

func (p *protocol) rounds() int { return len(p.prefixes) - 1 }

func (p *protocol) situation(state adversary.State, last ...encoding.Graph) int32 {
	at, known := p.index[string(state)]
	if !known {
		if at = none; p.Adv.Live(state, last...) {
			at = int32(len(p.situations))
			p.situations = append(p.situations, situation{state: slices.Clone(state), exempt: p.Adv.Exempt(state), overdue: p.Adv.Overdue(state, last...)})
		}
		p.index[string(state)] = at
	}
	return at
}

func (p *protocol) moves(at int32) [][2]int32 {
	if p.situations[at].moves == nil {
		moves := [][2]int32{}
		var buffer adversary.State
		for i, g := range p.graphs {
			next, _, allowed := p.Adv.Step(buffer[:0], p.situations[at].state, g)
			if buffer = next; allowed && p.situation(next, g) != none {
				moves = append(moves, [2]int32{int32(i), p.situation(next)})
			}
		}
		p.situations[at].moves = moves
	}
	return p.situations[at].moves
}

// grow adds a round, unless that would make more than so many prefixes or views.
func (p *protocol) grow(ctx context.Context, maxPrefixes, maxViews int, meter *model.Meter) error {
	last, count := p.prefixes[p.rounds()], 0
	for _, from := range last {
		if count += len(p.moves(from.state)); count > maxPrefixes {
			return model.Spent("round %d has more than %d prefixes", p.rounds()+1, maxPrefixes)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	meter.Begin(int64(len(last)), "the views of %d prefixes of %d rounds", count, p.rounds()+1)
	prefixes, seen, known := make([]prefix, 0, count), make([]int32, 0, count*p.N), map[viewKey]int32{}
	var after [encoding.MaxProcesses][1 << encoding.MaxProcesses]int32 // by process and row; 0 is no view of a later round
	for parent, from := range last {
		if meter.Add(1); ctx.Err() != nil {
			return ctx.Err()
		}
		for q := range p.N {
			clear(after[q][:1<<p.N])
		}
		for _, move := range p.moves(from.state) {
			g, to := p.graphs[move[0]], &p.situations[move[1]]
			for q := range p.N {
				id := &after[q][g.In(q)]
				if *id == 0 {
					*id = p.viewAfter(known, p.viewsOf(p.rounds(), parent), q, g.In(q))
				}
				if v := &p.views[*id]; to.overdue && !to.exempt.Has(q) && v.decides == none {
					v.decides, v.due = *id, int32(len(prefixes))
				}
				seen = append(seen, *id)
			}
			prefixes = append(prefixes, prefix{int32(parent), move[0], move[1]})
		}
		if len(p.views) > maxViews {
			return model.Spent("round %d has more than %d views", p.rounds()+1, maxViews)
		}
	}
	p.prefixes, p.seen = append(p.prefixes, prefixes), append(p.seen, seen)
	return p.Adv.Err()
}

func (p *protocol) viewsOf(round, index int) []int32 { return p.seen[round][index*p.N:][:p.N] }

func (p *protocol) viewAfter(known map[viewKey]int32, before []int32, q int, heard encoding.Set) int32 {
	next := p.views[before[q]]
	next.round, next.due = next.round+1, none
	for sender := range next.sources {
		next.sources[sender] = none
	}
	next.sources[encoding.MaxProcesses] = before[q]
	for sender := range heard.All() {
		next.sources[sender], next.knows = before[sender], next.knows|p.views[before[sender]].knows
	}
	if _, listed := known[next.sources]; !listed {
		known[next.sources], p.views = int32(len(p.views)), append(p.views, next)
	}
	return known[next.sources]
}

// run lists the graphs of a prefix.
func (p *protocol) run(round, index int) []encoding.Graph {
	graphs := make([]encoding.Graph, round)
	for ; round > 0; round-- {
		at := p.prefixes[round][index]
		graphs[round-1], index = p.graphs[at.graph], int(at.parent)
	}
	return graphs
}

// task says when processes decide. Knowing more never hurts, so each decides as late as it
// may: when the deadline makes it, and with final also after the last round at the latest.
type task struct {
	*protocol
	final bool
}

// deciding is the view in which a process with the given view has decided, or none.
func (t task) deciding(id int32) int32 {
	if v := &t.views[id]; v.decides != none || !t.final || int(v.round) < t.rounds() {
		return v.decides
	}
	return id
}

// agreements visits each set of deciding views that a prefix holds together. Earlier rounds
// add to the last one only where a process can decide and then become exempt.
func (t task) agreements(visit func(round, index int, deciders []int32)) {
	first := t.rounds()
	if t.Adv.Exempts() {
		first = 0
	}
	var deciders []int32
	for round := first; round <= t.rounds(); round++ {
		for index := range t.prefixes[round] {
			if deciders = t.deciders(deciders[:0], round, index); len(deciders) > 0 {
				visit(round, index, deciders)
			}
		}
	}
}

func (t task) deciders(dst []int32, round, index int) []int32 {
	exempt := t.situations[t.prefixes[round][index].state].exempt
	for q, id := range t.viewsOf(round, index) {
		if !exempt.Has(q) && t.deciding(id) != none {
			dst = append(dst, t.deciding(id))
		}
	}
	return dst
}
