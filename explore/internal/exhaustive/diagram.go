package exhaustive

import (
	"context"
	"encoding/binary"
	"math/bits"

	"github.com/bits-and-blooms/bitset"

	"github.com/madcheck/madcheck/adversary"
	"github.com/madcheck/madcheck/adversary/lasso"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/pack"
)

// target is a live state of the adversary, as a round leaves it.
type target struct {
	id uint32
	// canonical starts the key of a configuration in this state, after one of renamings.
	canonical []byte
	renamings []*encoding.Renaming
	exempt    encoding.Set
	overdue   bool
}

// move is all that a round's graph does, besides what it lets each process hear.
type move struct {
	*target
	marks lasso.Marks
	roots encoding.Roots
}

// diagram maps the graphs that the adversary allows in one state to their moves. It is a
// decision diagram that asks for the last process's row first.
//
// A search follows all rows with the same outcome at once. It is then at a set of nodes,
// and the steps between such sets are remembered.
type diagram struct {
	moves   []move
	layers  []layer // layer p reads process p's row; layer 0 leads to the moves
	root    int32   // a set in the last layer, or -1 if no graph is allowed
	ends    nodeSets
	size    *int
	reached bitset.BitSet // scratch
}

type layer struct {
	width    int
	children []int32 // width for each node; 0 for none, and else 1 more than the child
	sets     nodeSets
	steps    map[uint64]int32
}

type nodeSets struct {
	members [][]int32
	index   map[string]int32
}

// rowClass is some rows of one process: a block of 32 rows, and a bit for each.
type rowClass struct {
	block, mask uint32
	heard       encoding.Set // one of them
}

func appendInts(dst []byte, numbers []int32) []byte {
	for _, number := range numbers {
		dst = binary.LittleEndian.AppendUint32(dst, uint32(number))
	}
	return dst
}

func (s *nodeSets) intern(members []int32, size *int) int32 {
	if len(members) == 0 {
		return -1
	}
	key := string(appendInts(nil, members))
	if _, known := s.index[key]; !known {
		if s.index == nil {
			s.index = map[string]int32{}
		}
		s.index[key], s.members = int32(len(s.members)), append(s.members, members)
		*size += 2*len(key) + 80
	}
	return s.index[key]
}

// follow is the set that the rows lead to from a set in layer p, or -1.
func (d *diagram) follow(p int, set int32, rows rowClass) int32 {
	l, key := &d.layers[p], uint64(set)<<35|uint64(rows.block)<<32|uint64(rows.mask)
	if next, known := l.steps[key]; known {
		return next
	}
	for _, node := range l.sets.members[set] {
		children := l.children[int(node)*l.width+32*int(rows.block):]
		for mask := rows.mask; mask != 0; mask &= mask - 1 {
			if child := children[bits.TrailingZeros32(mask)]; child != 0 {
				d.reached.Set(uint(child - 1))
			}
		}
	}
	reached := make([]int32, 0, d.reached.Count())
	for node := range d.reached.EachSet() {
		reached = append(reached, int32(node))
	}
	d.reached.ClearAll()
	below := &d.ends
	if p > 0 {
		below = &d.layers[p-1].sets
	}
	l.steps[key] = below.intern(reached, d.size)
	*d.size += 32
	return l.steps[key]
}

// atlas holds one worker's diagrams, and starts afresh when they outgrow their budget.
type atlas struct {
	*space
	diagrams     map[string]*diagram
	targets      map[string]*target // nil for a state that is not live
	nextID       uint32
	size, budget int
}

func (a *atlas) reset() {
	a.diagrams, a.targets, a.size = map[string]*diagram{}, map[string]*target{}, 0
}

func (a *atlas) target(state adversary.State, last ...encoding.Graph) *target {
	t, known := a.targets[string(state)]
	if known {
		return t
	}
	if a.Adv.Live(state, last...) {
		least, renamings := a.Adv.Canonical(state, a.renamings)
		t = &target{a.nextID, pack.AppendPart(nil, least), renamings, a.Adv.Exempt(state), a.Adv.Overdue(state, last...)}
		a.nextID, a.size = a.nextID+1, a.size+8*cap(renamings)
	}
	a.targets[string(state)], a.size = t, a.size+2*len(state)+160
	return t
}

func (a *atlas) diagram(ctx context.Context, state adversary.State) (*diagram, error) {
	if a.size > a.budget {
		a.reset()
	}
	if d := a.diagrams[string(state)]; d != nil {
		return d, nil
	}
	b := newDrafter(a)
	var next, previous adversary.State
	var to *target
	count := 0
	for g := range a.graphs.All() {
		if count++; count%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var m move
		var allowed bool
		if next, m.marks, allowed = a.Adv.Step(next[:0], state, g); !allowed {
			continue
		}
		if to == nil || string(next) != string(previous) {
			to, previous = a.target(next, g), append(previous[:0], next...)
		}
		if m.target = to; to != nil {
			b.add(g, m)
		}
	}
	a.diagrams[string(state)] = b.finish()
	return b.diagram, a.Adv.Err()
}

// drafter builds a diagram from graphs in ascending order, sharing equal nodes.
type drafter struct {
	*atlas
	diagram   *diagram
	moveIndex map[move]int32
	nodeIndex []map[string]int32
	open      [][]int32 // in each layer, the node that the latest graph passes
	latest    encoding.Graph
	key       []byte
}

func newDrafter(a *atlas) *drafter {
	b := &drafter{atlas: a, diagram: &diagram{size: &a.size}, moveIndex: map[move]int32{}}
	for _, rows := range a.rows {
		b.diagram.layers = append(b.diagram.layers, layer{width: len(rows), steps: map[uint64]int32{}})
		b.nodeIndex, b.open = append(b.nodeIndex, map[string]int32{}), append(b.open, make([]int32, len(rows)))
	}
	return b
}

func (b *drafter) add(g encoding.Graph, m move) {
	d := b.diagram
	if len(d.moves) > 0 {
		differs := b.N - 1
		for g.In(differs) == b.latest.In(differs) {
			differs--
		}
		b.closeBelow(differs)
	}
	if b.needsRoots {
		m.roots = g.Roots()
	}
	index := int32(len(d.moves))
	if index == 0 || d.moves[index-1] != m {
		if index = b.moveIndex[m]; index == 0 {
			d.moves = append(d.moves, m)
			index, b.moveIndex[m], b.size = int32(len(d.moves)), int32(len(d.moves)), b.size+32
		}
	}
	b.open[0][b.rowIndex[0][g.In(0)]], b.latest = index, g
}

func (b *drafter) closeBelow(top int) {
	for p := range top {
		b.open[p+1][b.rowIndex[p+1][b.latest.In(p+1)]] = b.close(p)
	}
}

// close returns 1 more than the open node's number.
func (b *drafter) close(p int) int32 {
	l := &b.diagram.layers[p]
	b.key = appendInts(b.key[:0], b.open[p])
	node, known := b.nodeIndex[p][string(b.key)]
	if !known {
		l.children, b.size = append(l.children, b.open[p]...), b.size+len(b.key)*5/4
		node = int32(len(l.children) / l.width)
		b.nodeIndex[p][string(b.key)] = node
	}
	clear(b.open[p])
	return node
}

func (b *drafter) finish() *diagram {
	d, top := b.diagram, b.N-1
	if d.root, b.size = -1, b.size+400*b.N; len(d.moves) > 0 {
		b.closeBelow(top)
		d.root = d.layers[top].sets.intern([]int32{b.close(top) - 1}, d.size)
	}
	return d
}
