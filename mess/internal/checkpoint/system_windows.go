package checkpoint

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

func tryLock(f *os.File) error {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, new(windows.Overlapped))
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return ErrBusy
	}
	return err
}

// mayPass reports whether err may come from a file that is being removed or scanned.
func mayPass(err error) bool {
	return errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_DELETE_PENDING)
}

// removeLock relies on Windows refusing to remove a file that the next run
// has already opened.
func removeLock(f *os.File) {
	f.Close()
	os.Remove(f.Name())
}

// FreeSpace returns the bytes that may still be written below dir.
func FreeSpace(dir string) (free int64, known bool) {
	name, err := windows.UTF16PtrFromString(dir)
	var available uint64
	if err != nil || windows.GetDiskFreeSpaceEx(name, &available, nil, nil) != nil {
		return 0, false
	}
	return int64(available), true
}
