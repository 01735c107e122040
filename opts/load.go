package opts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// Load returns the defaults, overridden by the options in a JSON file or MAT-file.
// The name may be "FILE:VARIABLE"; see [Find] for the default. Fields that are
// unknown or have no effect are reported to warn, which may be nil.
//
// Load, Apply and Set check each field alone. Call [Options.Validate] after the last.
func Load(name string, warn func(string)) (*Options, error) {
	o := Default()
	if err := o.ApplyFile(name, warn); err != nil {
		return nil, err
	}
	return o, nil
}

// ApplyFile is [Options.Apply] for the options that [Load] would read.
func (o *Options) ApplyFile(name string, warn func(string)) error {
	file, variable := notation.SplitReference(name)
	d, err := notation.Open(file)
	if err != nil {
		return err
	}
	defer d.Close()
	s, err := Find(d, variable)
	if err != nil {
		return err
	}
	return o.Apply(s, file, d.Dir, warn)
}

// Find returns the opts struct of d: the named variable if there is a name, else
// the variable opts, else a JSON object itself, else those variables of a MAT-file
// that are named as options are, as after save -struct.
func Find(d *notation.Document, variable string) (*matio.Struct, error) {
	infos, err := d.List("")
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(infos, func(in matio.Info) bool { return in.Name == "opts" })
	if variable == "" && i >= 0 && (d.JSON == nil || len(infos) == 1 || d.JSON.Get("eqn") != nil) {
		variable = "opts"
	}
	if variable != "" || d.JSON != nil {
		v, err := d.Read(variable)
		if err != nil {
			return nil, err
		}
		if s, ok := v.(*matio.Struct); ok {
			return s, nil
		}
		return nil, fmt.Errorf("%s: %s must be a struct of options, not %s", d.Name, variable, notation.Describe(v))
	}
	if !slices.ContainsFunc(infos, func(in matio.Info) bool { return in.Class == matio.StructClass && isSection(in.Name) }) {
		return nil, fmt.Errorf("%s: has no struct opts; give another name as %[1]s:NAME", d.Name)
	}
	s := new(matio.Struct)
	for _, in := range infos {
		v, err := d.Read(in.Name)
		if err != nil {
			return nil, err
		}
		s.Set(in.Name, v)
	}
	return s, nil
}

// Apply overrides the options that s has. Messages name source, and paths in s are
// relative to dir. After an error o is partly changed.
func (o *Options) Apply(s *matio.Struct, source, dir string, warn func(string)) error {
	_, err := o.apply(s, source, dir, warn)
	return err
}

// Set overrides one option by "PATH=VALUE", where the value is JSON or else text.
func (o *Options) Set(assignment string, warn func(string)) error {
	path, v, err := notation.ParseAssignment(assignment)
	if err != nil {
		return fmt.Errorf("--set: %w", err)
	}
	return o.Apply(new(matio.Struct).Set(strings.TrimPrefix(path, "opts."), v), "--set", "", warn)
}

// Normalize returns the fields of s, and no others, as M.E.S.S. itself would take
// them: names in their own case, ranges evaluated, paths replaced by their matrices
// and automatic fields left out. Fields that gomess does not use are carried over.
// The other arguments are those of [Options.Apply].
func Normalize(s *matio.Struct, source, dir string, warn func(string)) (*matio.Struct, error) {
	return Default().apply(s, source, dir, warn)
}

func (o *Options) apply(s *matio.Struct, source, dir string, warn func(string)) (*matio.Struct, error) {
	w := walker{options: o, files: &notation.Resolver{Dir: dir, Warn: warn}, given: new(matio.Struct), seen: map[string]bool{}}
	err := w.section(s, "")
	if warn != nil {
		for _, message := range w.warnings {
			warn(source + ": " + message)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	o.confirm(w.seen)
	return w.given, nil
}

// walker decodes the fields of a struct into options.
type walker struct {
	options  *Options
	files    *notation.Resolver
	given    *matio.Struct   // the fields met, in normal form
	seen     map[string]bool // the paths met, and whether they had a value
	warnings []string
}

func (w *walker) section(s *matio.Struct, prefix string) error {
	if s == nil {
		return nil
	}
	for _, f := range s.Fields {
		if err := w.value(prefix+f.Name, f.Value); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) value(path string, v matio.Value) error {
	if i := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.path, path) }); i >= 0 {
		return w.field(fields[i], v)
	}
	if isSection(path) {
		s, ok := notation.Unwrap(v).(*matio.Struct)
		if !ok && !notation.IsEmpty(v) {
			return &Error{path, "must be a struct of options, not " + notation.Describe(v)}
		}
		prefix := strings.ToLower(path) + "."
		for _, f := range fields {
			if _, seen := w.seen[f.path]; !ok && strings.HasPrefix(f.path, prefix) && !seen {
				f.reset(w.options)
			}
		}
		return w.section(s, prefix)
	}
	switch reason, known := whyInert(path); {
	case slices.Contains(modelFields, path):
		w.warnings = append(w.warnings, fmt.Sprintf("opts.%s is unknown and ignored (the model's field is eqn.%[1]s)", path))
	case !known:
		w.warnings = append(w.warnings, fmt.Sprintf("opts.%s is unknown and ignored (the nearest option is %s)", path, nearest(path)))
	case !notation.IsEmpty(v):
		w.warnings = append(w.warnings, fmt.Sprintf("opts.%s has no effect: %s", path, reason))
	}
	put(w.given, path, notation.Fold(v))
	return nil
}

func (w *walker) field(f field, v matio.Value) error {
	if _, seen := w.seen[f.path]; seen {
		return &Error{f.path, "is given twice"}
	}
	w.seen[f.path] = !notation.IsEmpty(v)
	if err := f.decode(w.options, v, w.files); err != nil {
		return &Error{f.path, err.Error()}
	}
	if f.always != "" && f.in(w.options).IsZero() {
		w.warnings = append(w.warnings, fmt.Sprintf("opts.%s = false has no effect: %s", f.path, f.always))
	}
	if !f.auto || !f.in(w.options).IsZero() {
		put(w.given, f.path, f.encode(w.options))
	}
	return nil
}

func isSection(path string) bool {
	prefix := strings.ToLower(path) + "."
	return slices.ContainsFunc(fields, func(f field) bool { return strings.HasPrefix(f.path, prefix) })
}

// nearest returns the option or section most like path. A right name in the
// wrong section counts as nearer than any misspelling.
func nearest(path string) string {
	last := func(path string) string { return path[strings.LastIndex(path, ".")+1:] }
	var all, namesakes []string
	for _, f := range fields {
		section, _, _ := strings.Cut(f.path, ".")
		all = append(all, f.path, section)
		if strings.EqualFold(last(f.path), last(path)) {
			namesakes = append(namesakes, f.path)
		}
	}
	if namesakes != nil {
		all = namesakes
	}
	return notation.Nearest(path, all)
}
