// Package checkpoint keeps the files of a run in progress, in a folder beside
// its result, so that the run can be killed at any moment and continued.
//
// The folder holds a lock, a journal to which the computed matrices are
// appended, and a state file that is replaced atomically. The state names the
// journal and how much of it counts, and is stored only when that much is on
// the disk. Whatever else the folder holds is left over and may go.
package checkpoint

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gomess/gomess/matio"
)

// Suffix turns the name of a result into that of its folder.
const Suffix = ".checkpoint"

const (
	lockName  = "lock"
	stateName = "state"
	tempName  = "temp" // and a random ending, as a scanner may still hold the last one
)

// ErrBusy means that another run holds the folder.
var ErrBusy = errors.New("another run is writing it")

// Folder is the working folder of one result, held by one run at a time.
type Folder struct {
	Path string
	// Unguarded is the reason why the file system gave no lock, if it gave none.
	Unguarded error

	lock *os.File
}

// Open creates or reopens the folder for the result file output and locks it.
// The lock ends with the process, however that ends.
func Open(output string) (*Folder, error) {
	f := &Folder{Path: output + Suffix}
	// A run that is just closing removes the lock and the folder, so what was
	// opened may no longer be what the path names.
	for range 10 {
		lock, err := f.openLock()
		if errors.Is(err, errVanished) {
			continue
		}
		if err != nil {
			return nil, err
		}
		f.Unguarded = tryLock(lock)
		if errors.Is(f.Unguarded, ErrBusy) {
			lock.Close()
			return nil, ErrBusy
		}
		if stillNamed(lock) {
			f.lock = lock
			f.removeTemporaries()
			return f, nil
		}
		lock.Close()
	}
	return nil, ErrBusy
}

var errVanished = errors.New("the folder was removed")

// openLock waits two seconds at most where Windows refuses a name that is being removed.
func (f *Folder) openLock() (lock *os.File, err error) {
	for pause := time.Millisecond; ; pause *= 2 {
		if err = os.Mkdir(f.Path, 0o777); err == nil || errors.Is(err, fs.ErrExist) {
			if lock, err = os.OpenFile(f.file(lockName), os.O_RDWR|os.O_CREATE, 0o666); errors.Is(err, fs.ErrNotExist) {
				return nil, errVanished
			}
		}
		if !mayPass(err) || pause > time.Second {
			return lock, err
		}
		time.Sleep(pause)
	}
}

func stillNamed(f *os.File) bool {
	open, err := f.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(f.Name())
	return err == nil && os.SameFile(open, named)
}

func (f *Folder) file(name string) string { return filepath.Join(f.Path, name) }

func (f *Folder) removeTemporaries() {
	files, _ := os.ReadDir(f.Path)
	for _, file := range files {
		if strings.HasPrefix(file.Name(), tempName) {
			os.Remove(f.file(file.Name()))
		}
	}
}

// Replace makes path, which is on the folder's file system, hold what write
// writes. Until that is complete and on the disk, path stays as it was; then
// ready, if not nil, has the last word. A complete file that does not get there
// is kept beside path.
func (f *Folder) Replace(path string, write func(*os.File) error, ready func() error) error {
	temp, err := f.writeTemporary(path, write)
	if err != nil {
		return err
	}
	if ready != nil {
		err = ready()
	}
	if err == nil {
		err = rename(temp, path)
	}
	if err != nil {
		return matio.SetAside(temp, path, err)
	}
	return nil
}

// writeTemporary returns the name of a complete file with the permissions of path.
func (f *Folder) writeTemporary(path string, write func(*os.File) error) (string, error) {
	temp, err := os.Create(f.file(tempName + rand.Text()[:8]))
	if err != nil {
		return "", err
	}
	if old, err := os.Stat(path); err == nil {
		_ = temp.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	if err = errors.Join(writeDurably(temp, write), temp.Close()); err != nil {
		os.Remove(temp.Name())
	}
	return temp.Name(), err
}

// writeDurably calls write, and returns when all is on the disk. The disk starts meanwhile.
func writeDurably(file *os.File, write func(*os.File) error) error {
	const pause = 20 * time.Millisecond
	if !durable() {
		return write(file)
	}
	writing, stop := context.WithCancel(context.Background())
	defer stop()
	synced := make(chan error, 1)
	go func() {
		var err error // the system reports a lost write only once
		for err == nil && writing.Err() == nil {
			select {
			case <-writing.Done():
			case <-time.After(pause):
				err = file.Sync()
			}
		}
		synced <- err
	}()
	err := write(file)
	stop()
	if err = cmp.Or(err, <-synced); err != nil {
		return err
	}
	return file.Sync()
}

func rename(temp, path string) error {
	err := matio.Rename(temp, path)
	if err == nil && durable() {
		syncDir(filepath.Dir(path))
	}
	return err
}

// durable reports whether a result must survive a power cut. A wrapper that reads it at
// once and removes it sets GOMESS_NO_SYNC, and saves the wait for the disk.
func durable() bool { return os.Getenv("GOMESS_NO_SYNC") == "" }

// syncDir makes a rename survive a power cut, where the system offers that.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}

// Resumable reports whether the folder holds a state file.
func (f *Folder) Resumable() bool {
	_, err := os.Stat(f.file(stateName))
	return err == nil
}

// Discard drops the checkpoint.
func (f *Folder) Discard() { os.Remove(f.file(stateName)) }

// Close releases the folder, and removes it unless it holds a checkpoint.
func (f *Folder) Close() {
	if !f.Resumable() {
		for _, name := range journalNames {
			os.Remove(f.file(name))
		}
	}
	removeLock(f.lock)
	os.Remove(f.Path) // fails, as it should, if anything is left in it
}
