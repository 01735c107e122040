package matio

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteAtomic creates or replaces the named file with what write produces. The
// data go through a buffer to a temporary file in the same folder, which is
// synced and renamed. If anything fails, an older file is untouched and nothing
// is left behind.
//
// An older file keeps its permissions, and a symbolic link is followed. A device
// or pipe is written directly.
func WriteAtomic(name string, write func(io.Writer) error) error {
	err := replace(name, write)
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", name, err)
}

func replace(name string, write func(io.Writer) error) error {
	old, err := os.Stat(name)
	if err == nil && !old.Mode().IsRegular() {
		return writeInPlace(name, write)
	}
	name = followLinks(name)
	dir := filepath.Dir(name)
	// os.CreateTemp would ignore the umask.
	temp := filepath.Join(dir, ".gomess-"+rand.Text()[:12]+".tmp")
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return withoutPath(err, temp)
	}
	defer os.Remove(temp)
	defer f.Close()
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	if err = writeBuffered(f, write); err == nil {
		err = f.Sync()
	}
	if err == nil {
		err = f.Close()
	}
	if err == nil {
		err = os.Rename(temp, name)
	}
	if err != nil {
		return withoutPath(err, temp)
	}
	if d, err := os.Open(dir); err == nil {
		_ = d.Sync() // makes the new name durable where folders can be synced
		d.Close()
	}
	return nil
}

// followLinks resolves name even if its target does not exist yet.
func followLinks(name string) string {
	for range 40 {
		target, err := os.Readlink(name)
		if err != nil {
			break
		}
		if dir, err := filepath.EvalSymlinks(filepath.Dir(name)); err == nil && !filepath.IsAbs(target) {
			target = filepath.Join(dir, target)
		}
		name = target
	}
	return name
}

func writeInPlace(name string, write func(io.Writer) error) error {
	f, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return withoutPath(err, name)
	}
	return errors.Join(withoutPath(writeBuffered(f, write), name), f.Close())
}

func writeBuffered(f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, blockBytes)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

// withoutPath strips from err the mention of a path that would only confuse.
func withoutPath(err error, path string) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == path {
		return e.Err
	}
	return err
}
