package convert

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// toMAT writes a MAT-file. A named variable is added to an existing file.
func (c *conversion) toMAT(version matio.Format) error {
	variables, err := c.variables()
	if err != nil {
		return err
	}
	skipped := false
	variables = withoutObjects(variables, "", func(path string, in matio.Info) {
		c.warnSkipped(path, in)
		skipped = true
	}).(*matio.Struct)
	switch {
	case len(variables.Fields) == 0 && skipped:
		return fmt.Errorf("%s: holds nothing that can be converted", c.In)
	case c.variable != "":
		if variables, version, err = c.merge(variables, version); err != nil {
			return err
		}
	case (skipped || c.src.variable != "") && SameFile(c.src.path, c.path):
		return fmt.Errorf("%s: converting in place would lose part of the file; give another output", c.path)
	}
	c.src.Close() // it may be the output, and Windows replaces no open file
	return c.writeOut(func(w io.Writer) error { return matio.Write(w, version, variables.Fields...) })
}

// SameFile reports whether two names, which need not exist, are of one file.
func SameFile(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return a != "" && b != "" && a != "-" && filepath.Clean(a) == filepath.Clean(b) || errA == nil && errB == nil && os.SameFile(x, y)
}

// variables returns what the input contributes, under its own names.
func (c *conversion) variables() (*matio.Struct, error) {
	if c.src.selected == nil {
		return readAll(c.src.Document)
	}
	name := c.src.selected.Name
	if c.src.isMatrix() && (!matio.ValidName(name) || c.src.path == "-" && c.src.File != nil && c.src.File.Format().HoldsOneMatrix()) {
		name = "A"
	}
	v, err := c.src.value()
	return new(matio.Struct).Set(name, v), err
}

// merge returns the variables of the output file with the input at c.variable, and
// the version to write, which stays 7.3 for a file that was.
func (c *conversion) merge(input *matio.Struct, version matio.Format) (*matio.Struct, matio.Format, error) {
	all, was, err := existing(c.path)
	if err != nil {
		return nil, version, fmt.Errorf("cannot add %s to %s: %w", c.variable, c.path, err)
	}
	if version == matio.Auto && was == matio.MAT73 {
		version = was
	}
	var v matio.Value = input
	if len(input.Fields) == 1 {
		v = input.Fields[0].Value
	} else if c.src.File == nil {
		v = input.Get("eqn")
		all.Set("opts", input.Get("opts"))
		if oper := input.Get("oper"); oper != nil {
			all.Set("oper", oper)
		}
	}
	names := strings.Split(c.variable, ".")
	parent := all
	for _, name := range names[:len(names)-1] {
		if parent.Get(name) == nil {
			parent.Set(name, new(matio.Struct))
		}
		var ok bool
		if parent, ok = parent.Get(name).(*matio.Struct); !ok {
			return nil, version, fmt.Errorf("%s: %s is not a struct, so it cannot take %s", c.path, name, c.variable)
		}
	}
	parent.Set(names[len(names)-1], v)
	return all, version, nil
}

// existing returns the variables of the MAT-file at path, if there is one.
func existing(path string) (*matio.Struct, matio.Format, error) {
	stat, err := os.Stat(path)
	if path == "-" || errors.Is(err, fs.ErrNotExist) || err == nil && stat.Size() == 0 {
		return new(matio.Struct), matio.Auto, nil
	}
	f, err := matio.Open(path)
	if err != nil {
		return nil, matio.Auto, err
	}
	defer f.Close()
	if f.Format().HoldsOneMatrix() {
		return nil, matio.Auto, fmt.Errorf("a %s file holds one matrix", f.Format())
	}
	all, err := readAll(&notation.Document{Name: path, File: f})
	if err != nil {
		return nil, matio.Auto, err
	}
	withoutObjects(all, "", func(path string, in matio.Info) { err = fmt.Errorf("its %s is a %v, which would be lost", path, in) })
	return all, f.Format(), err
}

// withoutObjects returns v less its objects and function handles, which cannot be
// written. In a cell or struct array they leave [] behind.
func withoutObjects(v matio.Value, path string, skip func(path string, in matio.Info)) matio.Value {
	switch v := v.(type) {
	case *matio.Object:
		skip(path, v.Info())
		return matio.Empty()
	case *matio.Struct:
		kept := new(matio.Struct)
		for _, f := range v.Fields {
			value := withoutObjects(f.Value, join(path, f.Name), skip)
			if !f.Value.Info().Object {
				kept.Fields = append(kept.Fields, matio.Field{Name: f.Name, Value: value})
			}
		}
		return kept
	case *matio.Cell:
		for i, elem := range v.Elems {
			v.Elems[i] = withoutObjects(elem, fmt.Sprintf("%s{%d}", path, i+1), skip)
		}
	case *matio.StructArray:
		for i, elem := range v.Elems {
			for j, f := range elem.Fields {
				elem.Fields[j].Value = withoutObjects(f.Value, fmt.Sprintf("%s(%d).%s", path, i+1, f.Name), skip)
			}
		}
	}
	return v
}

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}
