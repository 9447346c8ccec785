//go:build linux || darwin || freebsd

package store

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/madcheck/madcheck/encoding"
)

// lockFolder holds the folder until the file is closed, or the process dies.
func lockFolder(dir string) (*os.File, error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, encoding.BadInput("cannot open the store: %w", err)
	}
	if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		folder.Close()
		return nil, encoding.BadInput("the store in %s is in use by another search (%v)", dir, err)
	}
	return folder, nil
}

func freeSpace(dir string) (bytes int64, known bool) {
	var system unix.Statfs_t
	err := unix.Statfs(dir, &system)
	return int64(system.Bavail) * int64(system.Bsize), err == nil && system.Blocks > 0
}

func allocated(info fs.FileInfo) int64 {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Blocks * 512
	}
	return info.Size()
}
