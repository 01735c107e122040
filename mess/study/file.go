package study

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// formatVersion is that of study files, tasks and records.
const formatVersion = 1

// settable are the fields of a study file that an assignment may replace.
var settable = []string{"title", "sizes", "orders", "solvers", "keep"}

// studyFile is a study file with its assignments applied.
type studyFile struct {
	name, dir string
	fields    *matio.Struct // by their proper names
	params    parameters
	overrides *matio.Struct // options and fields of the model, by path
	only      []string      // the names of the models to run; nil for all
	resized   bool          // the sizes were assigned, and replace those of the models
}

func openStudyFile(name string) (*studyFile, error) {
	d, err := notation.Open(name)
	if err != nil {
		return nil, err
	}
	defer d.Close()
	if d.JSON == nil {
		return nil, fmt.Errorf("%s: a study is a JSON file", name)
	}
	f := &studyFile{name: name, overrides: new(matio.Struct)}
	if f.dir, err = filepath.Abs(d.Dir); err != nil {
		return nil, err
	}
	if err := f.decode(d.JSON); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return f, nil
}

func (f *studyFile) decode(s *matio.Struct) (err error) {
	if v := s.Get("format"); v != nil {
		if version, err := notation.Number(v); err != nil || version != formatVersion {
			return fmt.Errorf("format: is %s, but this gomess reads format %d", notation.Describe(v), formatVersion)
		}
	}
	f.fields, err = namedFields(s, append([]string{"format", "parameters", "models", "vary", "opts"}, settable...)...)
	if err != nil {
		return err
	}
	declared, err := object(f.fields.Get("parameters"))
	if err != nil {
		return fmt.Errorf("parameters: %w", err)
	}
	for _, p := range declared.Fields {
		if p.Name == sizeParameter || p.Name == "models" || slices.Contains(settable, p.Name) || isOption(p.Name) {
			return fmt.Errorf("parameters: the name %q is taken", p.Name)
		}
	}
	f.params = parameters{values: declared, assigned: map[string]bool{}}
	return nil
}

// assign applies NAME=VALUE, and reports whether the file knows the name.
func (f *studyFile) assign(name string, v matio.Value) bool {
	switch {
	case f.params.values.Get(name) != nil:
		f.params.values.Set(name, v)
		f.params.assigned[name] = true
	case name == "models":
		f.only = []string{}
		for _, item := range commaList(v) {
			f.only = append(f.only, display(item))
		}
	case slices.Contains(settable, name):
		f.fields.Set(name, v)
		f.resized = f.resized || name == "sizes"
	case isOption(name):
		f.overrides.Set(name, v)
	default:
		return false
	}
	return true
}

func assignAll(files []*studyFile, sets []string) error {
	for _, set := range sets {
		name, v, err := notation.ParseAssignment(set)
		if err != nil {
			return fmt.Errorf("--set: %w", err)
		}
		taken, known := false, append([]string{"models"}, settable...)
		for _, f := range files {
			taken = f.assign(name, v) || taken
			known = append(known, fieldNames(f.params.values)...)
		}
		if !taken {
			return fmt.Errorf("--set: %q is neither a parameter of the study nor an option; the nearest is %q", name, notation.Nearest(name, known))
		}
	}
	return nil
}

// isOption reports whether path leads into opts, or into the model.
func isOption(path string) bool {
	section, _, _ := strings.Cut(path, ".")
	return strings.HasPrefix(path, modelPrefix) || path == operPath || opts.Default().Struct().Get(section) != nil
}

func (f *studyFile) title() (string, error) {
	v, err := f.params.expand(f.fields.Get("title"))
	if err != nil {
		return "", fmt.Errorf("title: %w", err)
	}
	return cmp.Or(display(v), stem(f.name)), nil
}

// layers returns the options that v gives: an object, the path of a file, or a list of these.
func (f *studyFile) layers(v matio.Value, p parameters) (layers []layer, err error) {
	for _, item := range list(v) {
		l := layer{Source: f.name, Dir: f.dir}
		if reference, ok := notation.Text(item); ok {
			if item, err = l.read(reference, p); err != nil {
				return nil, fmt.Errorf("opts: %w", err)
			}
		}
		if item, err = p.expand(item); err == nil {
			err = l.hold(item)
		}
		if err != nil {
			return nil, fmt.Errorf("opts: %w", err)
		}
		layers = append(layers, l)
	}
	return layers, nil
}

// read returns the options in the file that reference names, and takes its place as the source.
func (l *layer) read(reference string, p parameters) (matio.Value, error) {
	path, err := p.path(reference, l.Dir)
	if err != nil {
		return nil, err
	}
	file, variable := notation.SplitReference(path)
	d, err := notation.Open(file)
	if err != nil {
		return nil, err
	}
	defer d.Close()
	l.Source, l.Dir = file, d.Dir
	return opts.Find(d, variable)
}

// namedFields returns the fields of s under the spelling of names. Any other is an error.
func namedFields(s *matio.Struct, names ...string) (*matio.Struct, error) {
	values, err := notation.Fields(s, names...)
	if err != nil {
		return nil, err
	}
	named := new(matio.Struct)
	for i, v := range values {
		if !notation.IsEmpty(v) {
			named.Set(names[i], v)
		}
	}
	return named, nil
}

func fieldNames(s *matio.Struct) (names []string) {
	for _, f := range s.Fields {
		names = append(names, f.Name)
	}
	return names
}

// object returns v as a struct, which is empty if v is.
func object(v matio.Value) (*matio.Struct, error) {
	if s, ok := v.(*matio.Struct); ok {
		return s, nil
	}
	if notation.IsEmpty(v) {
		return new(matio.Struct), nil
	}
	return nil, fmt.Errorf("must be an object, not %s", notation.Describe(v))
}

func list(v matio.Value) []matio.Value {
	if notation.IsEmpty(v) {
		return nil
	}
	return notation.Elements(v)
}

// commaList is list, but also splits text at commas, as a command line has it.
func commaList(v matio.Value) (items []matio.Value) {
	text, ok := notation.Text(v)
	if !ok || text == "" {
		return list(v)
	}
	for item := range strings.SplitSeq(strings.Trim(text, "[]"), ",") {
		items = append(items, matio.Text(strings.TrimSpace(item)))
	}
	return items
}

// counts returns v as positive whole numbers, or as one 0 if it is empty.
func counts(v matio.Value) (ns []int, err error) {
	for _, item := range commaList(v) {
		xs, err := notation.Vector(item)
		if err != nil {
			return nil, err
		}
		if len(xs) > maxCombinations {
			return nil, errTooMany
		}
		for _, x := range xs {
			if !(x >= 1 && x < 1<<31) || x != float64(int(x)) {
				return nil, fmt.Errorf("%v is not a positive whole number", x)
			}
			if !slices.Contains(ns, int(x)) {
				ns = append(ns, int(x))
			}
		}
	}
	if ns == nil {
		ns = []int{0}
	}
	return ns, nil
}

const maxCombinations = 10000

var errTooMany = errors.New("the study has more than 10000 combinations")

// display returns text as it is and any other value as JSON on one line.
func display(v matio.Value) string {
	if notation.IsEmpty(v) {
		return ""
	}
	if text, ok := notation.Text(v); ok {
		return text
	}
	data, err := notation.FormatJSON(notation.Fold(v))
	if err != nil {
		return notation.Describe(v)
	}
	return strings.Join(strings.Fields(string(data)), " ")
}

func stem(path string) string {
	return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
}
