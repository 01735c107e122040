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
// is left behind; on Linux, not even if the process is killed while it writes.
//
// An older file keeps its permissions, and is not replaced if they forbid writing.
// A symbolic link is followed. A device or pipe is written directly.
func WriteAtomic(name string, write func(io.Writer) error) error {
	err := replace(name, write)
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", name, err)
}

func replace(name string, write func(io.Writer) error) error {
	old, err := os.Stat(name)
	if err == nil {
		// The rename would not ask whether the older file may be written.
		f, err := os.OpenFile(name, os.O_WRONLY, 0)
		if err != nil {
			return withoutPath(err, name)
		}
		if !old.Mode().IsRegular() {
			return errors.Join(withoutPath(writeBuffered(f, write), name), f.Close())
		}
		f.Close()
	}
	name = followLinks(name)
	dir := filepath.Dir(name)
	temp := filepath.Join(dir, ".gomess-"+rand.Text()[:12]+".tmp")
	defer os.Remove(temp)
	if err := writeTemporary(temp, old, write); err != nil {
		return err
	}
	if err := os.Rename(temp, name); err != nil {
		return err
	}
	if d, err := os.Open(dir); err == nil {
		_ = d.Sync() // makes the new name durable where folders can be synced
		d.Close()
	}
	return nil
}

// writeTemporary creates the file temp, with the permissions of old unless it is nil.
func writeTemporary(temp string, old fs.FileInfo, write func(io.Writer) error) (err error) {
	f, link := createUnnamed(filepath.Dir(temp))
	if f == nil {
		// os.CreateTemp would ignore the umask.
		if f, err = os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			return withoutPath(err, temp)
		}
	}
	defer f.Close()
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	if err = writeBuffered(f, write); err == nil {
		err = f.Sync()
	}
	if err == nil && link != nil {
		err = link(temp)
	}
	if err == nil {
		err = f.Close()
	}
	return withoutPath(err, f.Name())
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
