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
// synced and renamed. If anything fails, an older file is untouched. An unfinished
// file is not left behind; on Linux, not even if the process is killed while it
// writes. A finished one that cannot be renamed goes to [SetAside].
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
		// The rename would not ask whether the older file may be written. That
		// another program has it open is left for the rename to wait out.
		switch f, err := os.OpenFile(name, os.O_WRONLY, 0); {
		case err == nil && old.Mode().IsRegular():
			f.Close()
		case err == nil:
			return errors.Join(withoutPath(writeBuffered(f, write), name), f.Close())
		case errors.Is(err, fs.ErrPermission) || !old.Mode().IsRegular():
			return withoutPath(err, name)
		}
	}
	name = followLinks(name)
	dir := filepath.Dir(name)
	temp := filepath.Join(dir, ".gomess-"+rand.Text()[:12]+".tmp")
	if err := writeNew(temp, old, write); err != nil {
		return err
	}
	if err := Rename(temp, name); err != nil {
		return SetAside(temp, name, err)
	}
	if d, err := os.Open(dir); err == nil {
		_ = d.Sync() // makes the new name durable where folders can be synced
		d.Close()
	}
	return nil
}

// writeNew creates the file temp whole or not at all, with the permissions of old
// unless it is nil.
func writeNew(temp string, old fs.FileInfo, write func(io.Writer) error) (err error) {
	f, link := createUnnamed(filepath.Dir(temp))
	if f == nil {
		// os.CreateTemp would ignore the umask.
		if f, err = os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			return withoutPath(err, temp)
		}
	}
	named := link == nil
	defer func() {
		if f.Close(); err != nil && named {
			os.Remove(temp)
		}
	}()
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	if err = writeBuffered(f, write); err == nil {
		err = f.Sync()
	}
	if err == nil && link != nil {
		err = link(temp)
		named = err == nil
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
