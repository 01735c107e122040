package result

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/internal/checkpoint"
)

// output is a result file that is known to be writable, and is ours alone.
type output struct {
	path   string
	folder *checkpoint.Folder
	warnf  func(format string, args ...any)
}

func openOutput(name string, warnf func(string, ...any)) (*output, error) {
	if name == "" {
		return nil, errors.New("the result file has no name")
	}
	path, err := replaceable(name)
	if err != nil {
		return nil, writeError(name, err)
	}
	folder, err := checkpoint.Open(path)
	if err != nil {
		return nil, writeError(name, err)
	}
	if folder.Unguarded != nil {
		warnf("%s cannot be locked (%v); start no other run on it", name, folder.Unguarded)
	}
	return &output{path, folder, warnf}, nil
}

// replaceable returns the file that name stands for, if a result may take its place.
func replaceable(name string) (string, error) {
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}
	info, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(name)); err != nil {
			return "", fmt.Errorf("the folder %s does not exist", filepath.Dir(name))
		}
		return name, nil
	case err != nil:
		return "", err
	case info.IsDir():
		return "", errors.New("it is a folder")
	case !info.Mode().IsRegular():
		return "", errors.New("it is not a regular file")
	}
	// A rename would succeed on a file that its owner has protected.
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return "", err
	}
	return name, file.Close()
}

// writeError names the result in place of the working file that failed.
func writeError(name string, err error) error {
	if inFile, ok := err.(*fs.PathError); ok { //nolint:errorlint // a wrapped one has more to say
		err = inFile.Err
	}
	return fmt.Errorf("cannot write %s: %w", name, err)
}

// write replaces the result.
func (o *output) write(ctx context.Context, c content) error {
	return o.writeVariables(ctx, c.variables(), c.summary().Converged)
}

func (o *output) writeVariables(ctx context.Context, variables []matio.Field, converged bool) error {
	if converged {
		return o.writeAs(ctx, o.path, variables, nil)
	}
	return o.writeAs(ctx, o.path, variables, o.keepOlder)
}

func (o *output) writeAs(ctx context.Context, path string, variables []matio.Field, ready func() error) error {
	err := o.folder.Replace(path, func(f *os.File) error {
		return matio.Write(cancellableWriter{ctx, f}, matio.Auto, variables...)
	}, ready)
	if err != nil {
		return writeError(path, err)
	}
	return nil
}

// keepOlder saves the present file from a result that did not converge, unless
// it did not converge either.
func (o *output) keepOlder() error {
	if info, err := os.Stat(o.path); err != nil || info.Size() == 0 {
		return nil
	}
	v, _ := matio.ReadFile(o.path, "stats.converged")
	if slices.Equal(numbersOf(v), []float64{0}) {
		return nil
	}
	older := o.unusedName("older")
	if os.Link(o.path, older) != nil { // a link never leaves the path empty
		if err := matio.Rename(o.path, older); err != nil {
			return err
		}
	}
	o.warnf("the new result did not converge, so the older %s is kept as %s", o.path, older)
	return nil
}

// unusedName turns r.mat into r.TAG.mat, or if that is taken r.TAG2.mat and so on.
func (o *output) unusedName(tag string) string {
	ext := filepath.Ext(o.path)
	stem := strings.TrimSuffix(o.path, ext) + "." + tag
	name := stem + ext
	for i := 2; ; i++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprintf("%s%d%s", stem, i, ext)
	}
}

// cancellableWriter lets Ctrl-C end the writing of a large result.
type cancellableWriter struct {
	ctx  context.Context
	file *os.File
}

func (w cancellableWriter) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.file.Write(p)
}
