package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"path/filepath"
	"syscall"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/madcheck/madcheck/explore/internal/model"
)

const (
	// reserve is kept free, since Badger writes through mapped files, and a full disk
	// would end the process with SIGBUS.
	reserve = 8 << 20
	// residentLimit is how much of the mapped files may count towards the process's memory.
	residentLimit = 1 << 20
	maxBlock      = 64 << 20
)

// database opens an area when it is first needed. Keys are few and blocks are large, so
// the blocks go to the value log and the tree needs hardly any memory.
func (s *Store) database(area Area) (db *badger.DB, err error) {
	if db = s.open[area]; db != nil {
		return db, nil
	}
	if err := s.checkFreeSpace(0); err != nil {
		return nil, err
	}
	defer model.Recover(&err)
	db, err = badger.Open(badger.DefaultOptions(filepath.Join(s.dir, string(area))).
		WithLogger(nil).WithMetricsEnabled(false).WithDetectConflicts(false).
		WithCompression(options.None).WithBlockCacheSize(0).
		WithMemTableSize(256 << 10).WithBaseTableSize(256 << 10).WithNumMemtables(2).WithNumCompactors(2).
		WithValueThreshold(64).WithValueLogFileSize(maxBlock))
	if err != nil {
		if full := failedWrite(err); model.IsSpent(full) || s.temporary || len(s.saved.Progress.Levels) == 0 {
			return nil, full
		}
		return nil, damaged(s.dir, "%v", err)
	}
	s.open[area] = db
	return db, nil
}

func blockKey(id uint32, block int64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(nil, id), uint64(block))
}

// PutBlock writes a block, and may append to data.
func (s *Store) PutBlock(area Area, id uint32, block int64, data []byte) error {
	if len(data) > maxBlock-4 {
		return model.Spent("the configurations are too large to store")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.used += int64(len(data)) + 128; s.limit > 0 && s.used > s.limit {
		return model.Spent("the store has reached its cap of %d bytes (--disk)", s.limit)
	}
	if err := s.checkFreeSpace(len(data)); err != nil {
		return err
	}
	db, err := s.database(area)
	if err != nil {
		return err
	}
	data = binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, checksums))
	defer s.touch(len(data))
	return failedWrite(db.Update(func(txn *badger.Txn) error { return txn.Set(blockKey(id, block), data) }))
}

// Block reads a block into dst.
func (s *Store) Block(dst []byte, area Area, id uint32, block int64) ([]byte, error) {
	return s.blocks(dst, area, id, block, block+1)
}

// blocks reads blocks from first on into dst: at least one, and none from end on. The
// kernel maps far more than the page that is read, so a series reads ahead.
func (s *Store) blocks(dst []byte, area Area, id uint32, first, end int64) ([]byte, error) {
	const readAhead, mappedAround = 40 << 10, residentLimit / 3
	s.mu.Lock()
	defer s.mu.Unlock()
	db, err := s.database(area)
	if err != nil {
		return nil, err
	}
	txn := db.NewTransaction(false)
	defer txn.Discard()
	for dst = dst[:0]; first < end && len(dst) < readAhead; first++ {
		isSound := false
		if item, err := txn.Get(blockKey(id, first)); err == nil {
			_ = item.Value(func(data []byte) error { // a failure leaves isSound false
				if size := len(data) - 4; size >= 0 {
					dst, isSound = append(dst, data[:size]...), crc32.Checksum(data[:size], checksums) == binary.LittleEndian.Uint32(data[size:])
				}
				return nil
			})
		}
		if !isSound {
			return nil, damaged(s.dir, "block %d of %s %d is missing or fails its checksum", first, area, id)
		}
	}
	s.touch(len(dst) + mappedAround)
	return dst, nil
}

// touch counts mapped bytes. Its callers hold the lock, so no value log is being remapped.
func (s *Store) touch(bytes int) {
	if s.touched += bytes; s.touched > residentLimit {
		s.touched = 0
		releaseValueLogs(s.dir)
	}
}

func (s *Store) checkFreeSpace(needed int) error {
	if free, known := freeSpace(s.dir); known && free < int64(needed)+reserve {
		return model.Spent("the disk that holds %s is nearly full", s.dir)
	}
	return nil
}

func failedWrite(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC):
		return model.Spent("the disk is full")
	}
	return fmt.Errorf("cannot write to the store: %w", err)
}

// sizeOf counts what the files take on disk, which for Badger's sparse ones is less than their length.
func sizeOf(dir string) (size int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error { // a file that vanishes takes no space
		if err == nil {
			if info, err := entry.Info(); err == nil {
				size += allocated(info)
			}
		}
		return nil
	})
	return size
}
