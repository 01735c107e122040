package model

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// manifestName is the manifest that makes a folder a model.
const manifestName = "model.json"

// Load reads the model at path, which is one of
//
//   - a MAT-file with a struct eqn, or "FILE:NAME" for a struct of another name;
//   - a MAT-file with the variables A, E, B, C and so on;
//   - a folder or a common prefix of Matrix Market files;
//   - a JSON manifest, or a folder that holds one as model.json.
//
// Each override, such as "type=T" or "R=weights.mtx", replaces a field. What is
// present but not used is reported to warn, which may be nil.
func Load(path string, overrides []string, warn func(string)) (*Model, error) {
	file, variable := notation.SplitReference(path)
	stat, err := os.Stat(file)
	isFolder := err == nil && stat.IsDir()
	if isFolder {
		file = filepath.Join(path, manifestName)
		_, err = os.Stat(file)
	}
	if errors.Is(err, fs.ErrNotExist) {
		l := newLoader(path, warn)
		if err := l.findMatrixFiles(path, isFolder); err != nil {
			return nil, err
		}
		return l.finish(overrides)
	}
	d, err := notation.Open(file)
	if err != nil {
		return nil, err
	}
	defer d.Close()
	return Read(d, variable, overrides, warn)
}

// Read is Load for an open document. The model is the struct at variable, or if
// that is empty eqn, or else the document's own values.
func Read(d *notation.Document, variable string, overrides []string, warn func(string)) (*Model, error) {
	if d.File != nil && d.File.Format() == matio.MatrixMarket {
		return nil, fmt.Errorf("%s: is one matrix; a model is the folder or the common prefix of such files", d.Name)
	}
	top, err := d.List("")
	if err != nil {
		return nil, err
	}
	has := func(name string) bool {
		return slices.ContainsFunc(top, func(in matio.Info) bool { return in.Name == name })
	}
	if variable == "" && has("eqn") {
		variable = "eqn"
	}
	l := newLoader(d.Name, warn)
	if variable == "" && d.File != nil {
		err = l.findVariables(d, top)
	} else {
		err = l.findFields(d, variable)
	}
	if err != nil {
		return nil, err
	}
	if has("opts") {
		l.model.optsErr = l.readOpts(d)
	}
	return l.finish(overrides)
}

// readOpts takes the document's opts, which is a struct or the path of an options file.
func (l *loader) readOpts(d *notation.Document) error {
	v, err := d.Read("opts")
	if err != nil {
		return err
	}
	m := l.model
	m.optsDir = d.Dir
	if reference, ok := notation.Text(v); ok && d.JSON != nil {
		file, variable := notation.SplitReference((&notation.Resolver{Dir: d.Dir}).Path(reference))
		other, err := notation.Open(file)
		if err != nil {
			return origin{d.Name, "opts"}.errorf("%v", err)
		}
		defer other.Close()
		m.optsDir, m.Files = other.Dir, append(m.Files, file)
		m.Opts, err = opts.Find(other, variable)
		return err
	}
	if m.Opts, _ = v.(*matio.Struct); m.Opts == nil && !notation.IsEmpty(v) {
		return origin{d.Name, "opts"}.errorf("must be a struct of options, not %s", notation.Describe(v))
	}
	return nil
}

// findFields collects the fields of the struct at path: an eqn, or a manifest. It
// reads the struct whole, since each field alone would inflate all before it again.
func (l *loader) findFields(d *notation.Document, path string) error {
	v, err := d.Read(path)
	if err != nil {
		return err
	}
	s, ok := v.(*matio.Struct)
	if !ok {
		return origin{d.Name, path}.errorf("must be one struct, not %s", notation.Describe(v))
	}
	l.flagged = d.File != nil
	files := &notation.Resolver{Dir: d.Dir}
	for _, f := range s.Fields {
		field := strings.TrimPrefix(path+"."+f.Name, ".")
		if field == "opts" {
			continue
		}
		if err := l.offer(f.Name, valueEntry(origin{d.Name, field}, f.Value, files)); err != nil {
			return err
		}
	}
	return nil
}
