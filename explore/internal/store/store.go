// Package store keeps a search on disk: its configurations and their parents in Badger,
// and beside them a manifest that says how much of that is complete.
//
// Records are written first and synced, and only then does the manifest, replaced in one
// step, count them. Whatever it does not count is overwritten when the search resumes.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/dgraph-io/badger/v4"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/explore/internal/model"
)

// Area is one Badger database in the store. Badger frees space only slowly, so what is
// needed for a while has a database of its own that is deleted as a whole.
type Area string

// The areas.
const (
	Levels Area = "levels" // the configurations first reached in each round
	Runs   Area = "runs"   // sorted batches of the round in progress
	Arcs   Area = "arcs"   // the graph in which a cycle is sought
)

var areas = []Area{Levels, Runs, Arcs}

// Store is an open store. It is safe for concurrent use, save for Progress.
type Store struct {
	// Progress is saved by Commit.
	Progress Progress

	dir       string
	temporary bool
	limit     int64
	lock      *os.File
	saved     manifest

	mu      sync.Mutex
	open    map[Area]*badger.DB
	used    int64 // bytes on disk
	touched int   // bytes of mapped files since they were last released
}

// Open opens or creates the store in dir, or a temporary one if dir is empty. It refuses
// a store of another identity. A positive limit caps its size.
func Open(dir string, identity Identity, limit int64) (s *Store, err error) {
	s = &Store{dir: dir, temporary: dir == "", limit: limit, open: map[Area]*badger.DB{}}
	if s.temporary {
		s.dir, err = os.MkdirTemp("", "madcheck-store-")
		return s, err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, encoding.BadInput("cannot make the store: %w", err)
	}
	if s.lock, err = lockFolder(dir); err != nil {
		return nil, err
	}
	if err := s.adopt(identity); err != nil {
		return nil, errors.Join(err, s.closeAreas(), s.lock.Close())
	}
	return s, nil
}

// adopt checks all that it can before it changes anything.
func (s *Store) adopt(identity Identity) error {
	isNew, err := s.checkFolder()
	if err != nil {
		return err
	}
	if s.saved = (manifest{Format: format, Model: identity}); !isNew {
		if s.saved, err = readManifest(s.dir, identity); err != nil {
			return err
		}
	}
	wasClosed := s.saved.Files != nil
	if wasClosed {
		if err := checkSeal(s.dir, s.saved.Files); err != nil {
			return err
		}
	}
	s.Progress, s.saved.Files, s.used = s.saved.Progress.clone(), nil, sizeOf(s.dir)
	if err := s.checkFreeSpace(0); err != nil {
		return err
	}
	if err := s.saved.write(s.dir); err != nil {
		return err
	}
	if err := s.tidy(); err != nil || wasClosed {
		return err
	}
	return s.checkRecords()
}

func (s *Store) checkFolder() (isNew bool, err error) {
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return false, encoding.BadInput("cannot read the store: %w", err)
	}
	isNew = !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == manifestName })
	for _, entry := range entries {
		name := entry.Name()
		isOurs := name == manifestName || !isNew && slices.Contains(areas, Area(name)) || strings.HasPrefix(name, ".madcheck-draft-")
		if !isOurs && name != "lost+found" {
			return false, encoding.BadInput("%s holds other files, such as %s; a store needs a folder of its own", s.dir, name)
		}
	}
	return isNew, nil
}

// tidy removes what a kill can leave behind. Badger will not open beside an empty log file.
func (s *Store) tidy() error {
	var leftovers []string
	for _, pattern := range []string{".madcheck-draft-*", "*/*.mem", "*/*.vlog"} {
		names, _ := fs.Glob(os.DirFS(s.dir), pattern) // the patterns are well formed
		leftovers = append(leftovers, names...)
	}
	for _, name := range leftovers {
		if info, err := os.Stat(filepath.Join(s.dir, name)); err == nil && (info.Size() == 0 || name[0] == '.') {
			if err := os.Remove(filepath.Join(s.dir, name)); err != nil {
				return err
			}
		}
	}
	for area, counted := range map[Area]int{Levels: len(s.Progress.Levels), Runs: len(s.Progress.Runs), Arcs: 0} {
		if counted == 0 {
			if err := s.Drop(area); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkRecords reads every counted block of a store that was not closed.
func (s *Store) checkRecords() error {
	var all []Series
	for i := range s.Progress.Levels {
		all = append(all, s.Level(i))
	}
	for _, series := range append(all, s.Runs()...) {
		reader := s.NewReader(series, 0)
		for reader.Next() {
		}
		if reader.Err() != nil {
			return reader.Err()
		}
	}
	return nil
}

// Level is the series of the configurations first reached in the given round.
func (s *Store) Level(round int) Series {
	return Series{Levels, uint32(round), s.Progress.Levels[round].States}
}

// Runs are the series of the round in progress.
func (s *Store) Runs() (runs []Series) {
	for i, count := range s.Progress.Runs {
		runs = append(runs, Series{Runs, uint32(i), count})
	}
	return runs
}

// Resumable reports whether the store outlives the search.
func (s *Store) Resumable() bool { return !s.temporary }

// Commit makes Progress, and all that was written before, survive a crash.
func (s *Store) Commit() error {
	if s.temporary {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, db := range s.open {
		if err := db.Sync(); err != nil {
			return failedWrite(err)
		}
	}
	next := s.saved
	next.Progress = s.Progress.clone()
	if err := next.write(s.dir); err != nil {
		return err
	}
	s.saved = next
	return nil
}

// Drop deletes an area.
func (s *Store) Drop(area Area) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	folder := filepath.Join(s.dir, string(area))
	if _, err := os.Stat(folder); err != nil {
		return nil
	}
	var err error
	if db := s.open[area]; db != nil {
		delete(s.open, area)
		err = db.Close()
	}
	err = errors.Join(err, os.RemoveAll(folder))
	s.used = sizeOf(s.dir)
	return err
}

func (s *Store) closeAreas() (err error) {
	for area, db := range s.open {
		delete(s.open, area)
		// DISCARD is a mebibyte of zeros for a garbage collection that never runs.
		err = errors.Join(err, db.Close(), os.RemoveAll(filepath.Join(s.dir, string(area), "DISCARD")))
	}
	return err
}

// Close removes a temporary store. Any other it seals with a checksum of each file.
func (s *Store) Close() error {
	err := s.closeAreas()
	if s.temporary {
		return errors.Join(err, os.RemoveAll(s.dir))
	}
	defer s.lock.Close()
	if err == nil && len(s.saved.Progress.Runs) == 0 {
		err = s.Drop(Runs)
	}
	if err = errors.Join(err, s.Drop(Arcs)); err == nil {
		s.saved.Files, err = seal(s.dir)
	}
	if err != nil {
		return fmt.Errorf("cannot close the store: %w", err)
	}
	err = s.saved.write(s.dir)
	if model.IsSpent(err) {
		return nil // an unsealed store resumes as well
	}
	return err
}
