//go:build linux || darwin || freebsd

package checkpoint

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func tryLock(f *os.File) error {
	err := unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return ErrBusy
	}
	return err
}

// removeLock removes the file while it is still locked, so that it cannot be
// the next run's.
func removeLock(f *os.File) {
	os.Remove(f.Name())
	f.Close()
}

// FreeSpace returns the bytes that may still be written below dir.
func FreeSpace(dir string) (free int64, known bool) {
	var s unix.Statfs_t
	// Some network and user-space file systems report no blocks at all.
	if unix.Statfs(dir, &s) != nil || s.Blocks == 0 {
		return 0, false
	}
	return int64(s.Bavail) * int64(s.Bsize), true //nolint:unconvert // the types differ by system
}

func mayPass(error) bool { return false }
