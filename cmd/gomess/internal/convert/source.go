package convert

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// source is the input as named values. A manifest, a folder or JSON options are
// first turned into the variables eqn and opts that a MAT-file would have.
type source struct {
	*notation.Document
	path, variable string
	// selected describes the variable, or else the only value of a file that has one.
	selected *matio.Info
	// members are the fields of the variable, or without one the file's variables.
	members []matio.Info
	// files are those that a manifest or folder led to.
	files []string
	raw   bool
	warn  func(string)
}

func open(job Job) (*source, error) {
	s := &source{raw: job.Raw, warn: job.Warn}
	s.path, s.variable = notation.SplitReference(job.In)
	err := s.load(job)
	if err == nil {
		err = s.describe()
	}
	if err != nil && s.Document != nil {
		s.Close()
	}
	return s, err
}

func (s *source) load(job Job) (err error) {
	stat, statErr := os.Stat(s.path)
	switch {
	case s.path == "-":
		s.Document, err = notation.OpenReader(job.Stdin, "standard input")
	case statErr != nil || stat.IsDir():
		s.Document = &notation.Document{Name: s.path}
		return s.fromModel(model.Load(s.path, nil, s.warn))
	default:
		s.Document, err = notation.Open(s.path)
	}
	if err != nil {
		return err
	}
	if s.JSON == nil {
		for _, text := range s.Warnings() {
			s.warn(text)
		}
		return nil
	}
	if s.members, _ = s.List(""); s.namesModel() {
		return s.fromModel(model.Read(s.Document, "", nil, s.warn))
	}
	given, err := opts.Find(s.Document, "")
	if err == nil {
		given, err = opts.Normalize(given, s.Name, s.Dir, s.warn)
	}
	s.JSON = new(matio.Struct).Set("opts", given)
	s.qualify("opts")
	return err
}

func (s *source) fromModel(m *model.Model, err error) error {
	if err != nil {
		return err
	}
	eqn := m.Struct()
	s.JSON, s.files = new(matio.Struct).Set("eqn", eqn), m.Files
	if oper := eqn.Get("oper"); oper != nil { // M.E.S.S. has it beside eqn
		s.JSON.Set("oper", oper)
		eqn.Fields = slices.DeleteFunc(eqn.Fields, func(f matio.Field) bool { return f.Name == "oper" })
	}
	options, err := m.PortableOpts(s.warn)
	if options != nil {
		s.JSON.Set("opts", options)
	}
	if eqn.Get(s.variable+"_") != nil {
		s.variable += "_"
	}
	s.qualify("eqn")
	return err
}

// qualify lets the variable leave out the struct that it is a field of.
func (s *source) qualify(within string) {
	if first, _, _ := strings.Cut(s.variable, "."); first != "" && s.JSON.Get(first) == nil {
		s.variable = within + "." + s.variable
	}
}

func (s *source) describe() (err error) {
	parent, name := "", s.variable
	if i := strings.LastIndex(name, "."); i >= 0 {
		parent, name = name[:i], name[i+1:]
	}
	if s.members, err = s.List(parent); err != nil {
		return err
	}
	if s.variable == "" {
		if len(s.members) == 1 {
			s.selected = &s.members[0]
		}
		return nil
	}
	i := slices.IndexFunc(s.members, func(in matio.Info) bool { return in.Name == name })
	if i < 0 {
		return fmt.Errorf("%s: has no variable %s (there is %.200s)", s.Name, s.variable, strings.Join(s.names(), ", "))
	}
	s.selected, s.members = &s.members[i], nil
	if isStruct(*s.selected) {
		s.members, err = s.List(s.variable)
	}
	return err
}

func isStruct(in matio.Info) bool {
	return in.Class == matio.StructClass && slices.Equal(in.Dims, []int{1, 1})
}

func isMatrix(in matio.Info) bool {
	containers := []matio.Class{matio.CharClass, matio.CellClass, matio.StructClass}
	return !in.Object && len(in.Dims) == 2 && !slices.Contains(containers, in.Class)
}

func (s *source) names() []string {
	names := make([]string, len(s.members))
	for i, in := range s.members {
		names[i] = in.Name
	}
	return names
}

func (s *source) has(names ...string) bool {
	return slices.ContainsFunc(s.names(), func(name string) bool { return slices.Contains(names, name) })
}

func (s *source) isMatrix() bool { return s.selected != nil && isMatrix(*s.selected) }

func (s *source) namesModel() bool {
	return s.has("eqn", "A", "A_", "a", "a_", "A_time", "K_", "oper") || s.has("M") && s.has("K")
}

func (s *source) hasModel() bool { return !s.raw && s.namesModel() && !s.isMatrix() }

func (s *source) hasOptions() bool {
	return !s.raw && (s.variable == "opts" || s.has("opts", "bdf", "nm", "adi", "radi", "shifts"))
}

func (s *source) model() (*model.Model, error) {
	return model.Read(s.Document, s.variable, nil, s.warn)
}

func (s *source) options() (matio.Value, error) {
	given, err := opts.Find(s.Document, s.variable)
	if err == nil && s.File != nil {
		given, err = opts.Normalize(given, s.Name, s.Dir, s.warn)
	}
	if err != nil {
		return nil, err
	}
	// Normalize has already said that whatever holds an object has no effect.
	return withoutObjects(given, "", func(string, matio.Info) {}), nil
}

// value returns the selected value, or else all variables as a struct.
func (s *source) value() (matio.Value, error) {
	switch {
	case s.variable != "":
		return s.Read(s.variable)
	case s.selected != nil:
		return s.Read(s.selected.Name)
	}
	return readAll(s.Document)
}

func readAll(d *notation.Document) (*matio.Struct, error) {
	infos, err := d.List("")
	all := new(matio.Struct)
	for i := 0; i < len(infos) && err == nil; i++ {
		f := matio.Field{Name: infos[i].Name}
		f.Value, err = d.Read(f.Name)
		all.Fields = append(all.Fields, f)
	}
	return all, err
}
