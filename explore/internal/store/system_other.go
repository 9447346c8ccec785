//go:build !(linux || darwin || freebsd)

package store

import (
	"io/fs"
	"os"
)

// lockFolder leaves the locking to Badger.
func lockFolder(dir string) (*os.File, error) { return os.Open(dir) }

func freeSpace(string) (bytes int64, known bool) { return 0, false }

func allocated(info fs.FileInfo) int64 { return info.Size() }
