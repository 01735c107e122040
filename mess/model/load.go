package model

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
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
//   - a MAT-file or NumPy archive with the variables A, E, B, C and so on, or M, D and K in place of A and E;
//   - a MAT-file with one struct that has an A: a Problem of the SuiteSparse
//     collection, or what COMSOL's mphstate returns;
//   - a folder or a common prefix of Matrix Market files;
//   - a JSON manifest, or a folder that holds one as model.json.
//
// Each override, such as "type=T" or "R=weights.mtx", replaces a field. What is
// present but not used is reported to warn, which may be nil.
func Load(path string, overrides []string, warn func(string)) (*Model, error) {
	return ForEquation.Load(path, overrides, warn)
}

// Load is [Load] for the given use.
func (use Use) Load(path string, overrides []string, warn func(string)) (*Model, error) {
	file, variable := notation.SplitReference(path)
	stat, err := os.Stat(file)
	isFolder := err == nil && stat.IsDir()
	if isFolder {
		file = filepath.Join(path, manifestName)
		_, err = os.Stat(file)
	}
	if errors.Is(err, fs.ErrNotExist) {
		l := newLoader(use, path, warn)
		if err := l.findMatrixFiles(path, isFolder, supplies(overrides, "A", "oper")); err != nil {
			return nil, err
		}
		return l.finish(overrides)
	}
	d, err := notation.Open(file)
	if err != nil {
		return nil, err
	}
	defer d.Close()
	return use.read(d, variable, overrides, warn)
}

// Read is Load for an open document. The model is the struct at variable, or if
// that is empty eqn, or else the document's own values.
func Read(d *notation.Document, variable string, overrides []string, warn func(string)) (*Model, error) {
	return ForEquation.read(d, variable, overrides, warn)
}

func (use Use) read(d *notation.Document, variable string, overrides []string, warn func(string)) (*Model, error) {
	top, err := d.List("")
	if err != nil {
		return nil, err
	}
	l := newLoader(use, d.Name, warn)
	for _, text := range d.Warnings() {
		l.warnf("%s", text)
	}
	if err := l.find(d, variable, top, overrides); err != nil {
		return nil, err
	}
	if hasAny(top, "opts") {
		l.model.optsErr = l.readOpts(d)
	}
	return l.finish(overrides)
}

// find collects the fields of the model in a document, whose own values are top.
func (l *loader) find(d *notation.Document, variable string, top []matio.Info, overrides []string) (err error) {
	var variables []entry
	for _, in := range top {
		read := func() (matio.Value, error) { return d.Read(in.Name) }
		variables = append(variables, entry{origin: origin{d.Name, in.Name}, info: in, read: read, files: l.resolver(d.Dir)})
	}
	switch {
	case d.File != nil && d.File.Format().HoldsOneMatrix():
		if !supplies(overrides, "B", "C", "W") {
			return fmt.Errorf("%s: is one matrix; a model is the folder or the common prefix of such files, or A with the others by --set", d.Name)
		}
		variables[0].field, variables[0].wholeFile = "A", true
		return l.offer("A", variables[0])
	case variable != "":
	case hasAny(top, "eqn"):
		variable = "eqn"
		for _, e := range variables {
			if e.numeric() {
				l.setAside(e.field, e, "")
			}
		}
	case d.File != nil && (hasAny(top, systemNames...) || hasAny(top, "a", "oper")):
		return l.findVariables(variables)
	case d.File != nil:
		if variable, err = onlySystem(d, top); variable == "" && (supplies(overrides, "A", "oper") || err == nil && isStructure(top)) {
			return l.findVariables(variables)
		}
		if err == nil && variable == "" {
			var names []string
			for _, in := range top {
				if advice := objectAdvice(in); advice != nil {
					return origin{d.Name, in.Name}.errorf("%v", advice)
				}
				names = append(names, in.Name)
			}
			err = fmt.Errorf("%s: has neither a struct eqn nor a matrix A (its variables: %.200s); name the matrices by --set eqn.A=%[1]s:NAME and so on",
				d.Name, strings.Join(names, ", "))
		}
	}
	if err == nil {
		err = l.findFields(d, variable)
	}
	for _, e := range variables {
		if e.field == "oper" && e.info.Class == matio.StructClass {
			l.entries["oper"] = e // beside the model's struct, as M.E.S.S. has it
		}
	}
	return err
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
	if advice := objectAdvice(v.Info()); advice != nil {
		return origin{d.Name, path}.errorf("%v", advice)
	}
	if !ok {
		return origin{d.Name, path}.errorf("must be one struct, not %s", notation.Describe(v))
	}
	if fields := l.foreignFields(d, path, s); fields != nil {
		return l.findVariables(fields)
	}
	l.flagged = d.File != nil
	files := l.resolver(d.Dir)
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
