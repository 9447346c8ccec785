package properties

import (
	"github.com/madcheck/madcheck/algos/network"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/pack"
)

// falsified plants a fault in a monitor's notes, as a wrong algorithm would.
func falsified(l lemma, r *round, notes []byte, other encoding.Graph) []byte {
	switch {
	case len(notes) == 0:
		return notes
	case l.subject == approximation:
		f := pack.Read[followed](notes)
		f.known[0] = other
		return pack.Append(nil, f)
	case l.renameNotes != nil:
		r.tracker.Load(notes)
		r.tracker.Current[0].Influencers++
		return r.tracker.AppendTo(nil)
	}
	hist := pack.Read[[]network.Sightings](notes)
	hist[other.Size()%r.N] = network.Sightings{}
	return pack.Append(nil, hist)
}
