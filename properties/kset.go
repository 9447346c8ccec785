package properties

import (
	"github.com/madcheck/madcheck/algos/network"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/pack"
)

// This file has the monitors for Algorithm 4. A decided process neither locks nor keeps its
// history, so the lemmas are read as speaking of the undecided.

// computing is the set that ran its own computation, rather than keep or adopt a decision.
func computing(r *round) encoding.Set { return encoding.Everyone(r.N) &^ r.g.Spread(r.seen.WasDecided) }

// onlyStableRootsLock is Lemma 19.
func onlyStableRootsLock(r *round, m *memory) {
	m.streaks.Step(r.roots, 2*r.D+1)
	mayLock, mayDecide := &m.sets[0], &m.sets[1]
	*mayLock, *mayDecide = *mayLock|lasting(&m.streaks, r.D+1), *mayDecide|lasting(&m.streaks, 2*r.D+1)
	if early := r.seen.Locks()&^*mayLock | r.seen.Decided&computing(r)&^*mayDecide; early != 0 {
		r.fail("process %d locks or decides although none of its roots has lasted long enough", early.First()+1)
	}
}

// turning is the set whose root lasts exactly so many rounds with this one.
func turning(r *round, m *memory, rounds int) encoding.Set {
	m.streaks.Step(r.roots, rounds+1)
	m.streaks.Drop(r.seen.Decided & r.roots.Lone()) // it has nobody left to wait for
	return lasting(&m.streaks, rounds) &^ lasting(&m.streaks, rounds+1)
}

// longRootsLock is Lemma 20.
func longRootsLock(r *round, m *memory) {
	if idle := turning(r, m, 2*r.D+1) &^ r.seen.Decided &^ r.seen.Locks(); idle != 0 {
		r.fail("the root %v has lasted 2D+1 rounds, and process %d does not lock", r.rootOf(idle), idle.First()+1)
	}
}

// longRootsDecide is Lemma 21. Its measure is how many rounds after a a member decides on its own.
func longRootsDecide(r *round, m *memory) {
	before := m.streaks
	before.Step(r.roots, 3*r.D+2)
	for p := range (r.seen.Decided & computing(r) & lasting(&before, 1)).All() {
		r.measure = max(r.measure, int(before.Length[p])-1)
	}
	if late := turning(r, m, 3*r.D+1) &^ r.seen.Decided; late != 0 {
		r.fail("the root %v has lasted 3D+1 rounds, and process %d has not decided", r.rootOf(late), late.First()+1)
	}
}

// rootsLockAlike is Lemma 24.
func rootsLockAlike(r *round, m *memory) {
	for p := range (turning(r, m, 2*r.D+1) & r.seen.Locked).All() {
		if q := dissenter(r, r.roots.Of(p)&r.seen.Locked, r.seen.Value[p]); q >= 0 {
			r.fail("in the root %v, process %d holds a lock on %d and process %d on %d", r.roots.Of(p), p+1, r.seen.Value[p], q+1, r.seen.Value[q])
		}
	}
}

// dissenter is one of the processes whose value is another, or -1.
func dissenter(r *round, among encoding.Set, value int) int {
	for p := range among.All() {
		if r.seen.Value[p] != value {
			return p
		}
	}
	return -1
}

// influenceCarriesTheValue is Lemma 26. A VSRC's tag is 1 more than the value that all
// its members locked, or 0.
func influenceCarriesTheValue(r *round, m *memory) {
	trackInfluence(r, m, func() {
		for i := range r.tracker.Current {
			v := &r.tracker.Current[i]
			if !r.tracker.TurnsLong(*v) {
				continue
			}
			if p := dissenter(r, v.Members&r.seen.Locks(), int(v.Inherited)-1); v.Inherited > 0 && p >= 0 {
				r.fail("process %d of %v locks %d, although the VSRC with a majority influence on it locked %d", p+1, v.Members, r.seen.Value[p], v.Inherited-1)
			}
			if value := r.seen.Value[v.Members.First()]; v.Members.Within(r.seen.Locks()) && dissenter(r, v.Members, value) < 0 {
				v.Tag = byte(value + 1)
			}
			v.Influencers, v.Inherited = 0, 0
		}
	})
}

// The stages of a monitor that follows one lock.
const (
	choosingLock = 1 + iota
	followingLock
	followingRoot
)

// followLock makes a monitor of a check on one lock, which the first pick selects: a
// process's initial lock in round 1, and later the one that it creates. The literal
// histories of that lock know two rounds only: 0 until the check picks a root, and then 1.
func followLock(check func(*round, *memory, []network.Sightings)) func(*round, *memory) {
	return func(r *round, m *memory) {
		m.streaks.Step(r.roots, 2*r.D+1)
		sent, creator, now := make([]network.Sightings, r.N), r.picked[0], 0
		switch {
		case m.stage >= followingLock:
			sent, r.picked[1] = pack.Read[[]network.Sightings](m.notes), r.picked[0]
			now = int(m.stage - followingLock)
		case m.stage == 0 && creator != 0:
			sent[creator.First()][creator.First()] = 1
		case creator&r.seen.Locks() == 0:
			m.stage = choosingLock
			return
		}
		hist := make([]network.Sightings, r.N)
		for i := range computing(r).All() {
			hist[i] = sent[i]
			for j := range r.g.In(i).All() {
				hist[i] = hist[i].Merge(i, now, sent[j])
			}
			if m.stage == choosingLock && r.seen.LockRoot[i] == r.seen.LockRoot[creator.First()] {
				hist[i][i] = 1
			}
		}
		m.stage = max(m.stage, followingLock)
		check(r, m, hist)
		m.notes = pack.Append(m.notes[:0], hist)
	}
}

// historiesAgree is Lemma 23. The second pick selects a VSRC in its first round.
func historiesAgree(r *round, m *memory, hist []network.Sightings) {
	if m.stage == followingLock {
		if root := r.rootOf(r.picked[1]); root&^lasting(&m.streaks, 2) != 0 {
			m.stage, m.sets[0] = followingRoot, root
		}
		return
	}
	root := m.sets[0]
	if m.age, r.done = byte(min(int(m.age)+1, r.D)), !r.roots.Has(root); r.done || int(m.age) < r.D {
		return
	}
	for i := range (root & computing(r)).All() {
		for j := range (root & computing(r)).All() {
			if hist[i].By(j, 0) != hist[j].By(j, 0) {
				r.fail("in the root %v, process %d has the wrong history of process %d up to the root's first round", root, i+1, j+1)
			}
		}
	}
}

// locksTravel is Lemma 25. The second pick selects a long VSRC, in set 0, in what should be
// its last round. Set 1 is whom it has reached since.
func locksTravel(r *round, m *memory, hist []network.Sightings) {
	var knowing encoding.Set
	for p := range hist {
		knowing |= encoding.Set(pack.Flag(hist[p].By(p, 1))) << p
		hist[p] = network.Sightings{} // only a process's own entry matters here
		hist[p][p] = int(knowing >> p & 1)
	}
	if m.stage == followingLock {
		if root := r.rootOf(r.picked[1]); root != 0 && root.Within(knowing&lasting(&m.streaks, 2*r.D+1)) {
			m.stage, m.sets[0], m.sets[1] = followingRoot, root, root
		}
		return
	}
	r.done, m.sets[0], m.sets[1] = r.roots.Has(m.sets[0]), 0, r.g.Spread(m.sets[1])
	starting := r.roots.Members() &^ lasting(&m.streaks, 2)
	if unaware := m.sets[1] & starting & computing(r) &^ knowing; unaware != 0 && !r.done {
		r.fail("process %d starts a VSRC under the influence of a long one, but lacks a lock that all of that one knew", unaware.First()+1)
	}
}
