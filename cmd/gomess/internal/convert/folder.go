package convert

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
)

const (
	manifestName = "model.json"
	optionsName  = "opts.json"
)

// WriteModel writes m as the manifest at path, with its matrices and any options beside
// it. A name other than model.json prefixes these, so that several models can share a folder.
func WriteModel(ctx context.Context, m *model.Model, path string) error {
	name, prefix := filepath.Base(path), ""
	if name != manifestName {
		prefix = strings.TrimSuffix(name, filepath.Ext(name)) + "_"
	}
	manifest, files := m.Manifest(prefix)
	return inFolder(ctx, filepath.Dir(path), func(out *folder) error {
		for _, f := range files {
			if err := out.matrix(f.Name, matio.FromMatrix(f.Matrix)); err != nil {
				return err
			}
		}
		if m.Opts != nil {
			manifest.Set("opts", matio.Text(prefix+optionsName))
			if err := out.create(prefix+optionsName, jsonWriter(m.Opts)); err != nil {
				return err
			}
		}
		return out.create(name, jsonWriter(manifest))
	})
}

// folder collects files in a hidden stage, so that none is replaced until all are complete.
type folder struct {
	ctx        context.Context
	dir, stage string
	names      []string
}

// inFolder moves the files that fill creates into dir, which it makes if need be.
func inFolder(ctx context.Context, dir string, fill func(*folder) error) (err error) {
	_, missing := os.Stat(dir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	stage, err := os.MkdirTemp(dir, ".gomess-")
	if err != nil {
		return err
	}
	defer func() {
		os.RemoveAll(stage)
		if err != nil && missing != nil {
			os.Remove(dir)
		}
	}()
	out := &folder{ctx: ctx, dir: dir, stage: stage}
	if err := fill(out); err != nil {
		return err
	}
	for _, name := range out.names {
		if err := matio.Rename(filepath.Join(stage, name), filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

func (out *folder) create(name string, write func(io.Writer) error) error {
	target := filepath.Join(out.dir, name)
	if name != filepath.Base(name) || !filepath.IsLocal(name) {
		return fmt.Errorf("%s: %q cannot be the name of a file", out.dir, name)
	}
	// Renaming would fail on a folder, and would destroy a device or pipe.
	stat, missing := os.Stat(target)
	if missing == nil && !stat.Mode().IsRegular() {
		return fmt.Errorf("%s: exists and is not a regular file", target)
	}
	f, err := os.OpenFile(filepath.Join(out.stage, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(cancellable{out.ctx, f})
	if err = write(w); err == nil {
		err = w.Flush()
	}
	if err == nil && missing == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return fmt.Errorf("%s: %w", target, err)
	}
	out.names = append(out.names, name)
	return nil
}

func (out *folder) matrix(name string, v matio.Value) error {
	return out.create(name, func(w io.Writer) error { return matio.WriteMatrixMarket(w, v) })
}
