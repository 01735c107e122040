package result

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// stored is a result file opened for reading: ours, a saved out struct of
// M-M.E.S.S., or the fields of one as bare variables.
type stored struct {
	name   string
	file   *matio.File
	prefix string // of the paths of the fields: "out.", or empty for bare variables
	fields map[string]matio.Info

	count int       // saved times; 0 for an algebraic result
	times []float64 // nil where the file does not tell
	plan  savePlan  // from the file's opts, if it has any

	// These come from stats, which only gomess writes.
	ours        bool
	command     string
	kind        string // "N" or "T"
	unconverged bool
}

// savePlan is the options bdf.time_steps and bdf.save_steps.
type savePlan struct {
	grid  []float64
	steps []int
}

// saved returns the times that gomess saves.
func (p savePlan) saved() []float64 {
	if len(p.steps) == 0 {
		return p.grid
	}
	var times []float64
	for _, step := range slices.Compact(slices.Sorted(slices.Values(p.steps))) {
		if step >= 1 && step <= len(p.grid) {
			times = append(times, p.grid[step-1])
		}
	}
	return times
}

// timesOf returns the times of a result with count points, or nil if the plan
// does not explain that many. M-M.E.S.S. saves all, whatever save_steps says.
func (p savePlan) timesOf(count int) []float64 {
	if count == len(p.grid) {
		return p.grid
	}
	if saved := p.saved(); count == len(saved) {
		return saved
	}
	return nil
}

func openStored(name string) (*stored, error) {
	file, err := matio.Open(name)
	if err != nil {
		return nil, err
	}
	s := &stored{name: name, file: file}
	for _, step := range []func() error{s.findFields, s.countPoints, s.readStats, s.readTimes} {
		if err := step(); err != nil {
			file.Close()
			return nil, err
		}
	}
	return s, nil
}

func (s *stored) errorf(field, format string, args ...any) error {
	return fmt.Errorf("%s: %s%s: %s", s.name, s.prefix, field, fmt.Sprintf(format, args...))
}

// findFields looks for the solution in out, among the variables, or in the one
// struct of another name that has it.
func (s *stored) findFields() error {
	variables := s.file.Variables()
	structs := []string{"out"}
	if !hasVariable(variables, "out") {
		if s.useFields("", variables) {
			return nil
		}
		structs = nil
		for _, v := range variables {
			if v.Class == matio.StructClass && slices.Equal(v.Dims, []int{1, 1}) && v.Name != "eqn" {
				structs = append(structs, v.Name)
			}
		}
	}
	for _, name := range structs {
		fields, err := s.file.List(name)
		if err != nil {
			return err
		}
		if other := s.prefix; s.useFields(name+".", fields) && other != "" {
			return fmt.Errorf("%s: both %s and %s are results; save one of them as out", s.name, other[:len(other)-1], name)
		}
	}
	if s.fields == nil {
		return fmt.Errorf("%s: is no result: found no Ks, Ls, K, Z or L, in a struct out or as variables", s.name)
	}
	return nil
}

func hasVariable(list []matio.Info, names ...string) bool {
	return slices.ContainsFunc(list, func(in matio.Info) bool { return slices.Contains(names, in.Name) })
}

func (s *stored) useFields(prefix string, list []matio.Info) bool {
	if !hasVariable(list, "Ks", "Ls", "K", "Z", "L") {
		return false
	}
	s.prefix, s.fields = prefix, map[string]matio.Info{}
	for _, in := range list {
		s.fields[in.Name] = in
	}
	return true
}

func (s *stored) has(field string) bool {
	_, ok := s.fields[field]
	return ok
}

func (s *stored) countPoints() error {
	if s.has("Ls") && !s.has("Ds") {
		return s.errorf("Ds", "is missing, but Ls is there")
	}
	for _, field := range []string{"Ks", "Ls", "Ds", "costates"} {
		in, ok := s.fields[field]
		if !ok {
			continue
		}
		if in.Class != matio.CellClass || len(in.Dims) != 2 || min(in.Dims[0], in.Dims[1]) != 1 {
			return s.errorf(field, "is a %v, not a cell with one matrix for each time", in)
		}
		count := in.Dims[0] * in.Dims[1]
		if s.count != 0 && count != s.count {
			return s.errorf(field, "has %d elements, but the other cells have %d", count, s.count)
		}
		s.count = count
	}
	return nil
}

// optional returns the value at a path, or nil if there is none.
func (s *stored) optional(path string) (matio.Value, error) {
	v, err := s.file.Read(path)
	if errors.Is(err, matio.ErrNotFound) {
		return nil, nil
	}
	return v, err
}

func numbersOf(v matio.Value) []float64 {
	if a, ok := v.(*matio.Numeric); ok && len(a.Re) > 0 {
		return a.Re
	}
	return nil
}

func textOf(v matio.Value) string {
	text, _ := notation.Text(v)
	return text
}

func (s *stored) readStats() error {
	v, err := s.optional("stats")
	if stats, ok := v.(*matio.Struct); ok && stats.Get("converged") != nil {
		s.ours = true
		s.command, s.kind = textOf(stats.Get("command")), textOf(stats.Get("type"))
		s.unconverged = slices.Contains(numbersOf(stats.Get("converged")), 0)
		s.times = numbersOf(stats.Get("t"))
	}
	return err
}

func (s *stored) readTimes() error {
	if s.count == 0 {
		return nil
	}
	v, err := s.optional("opts.bdf")
	if err != nil {
		return err
	}
	if bdf, ok := v.(*matio.Struct); ok {
		s.plan.grid = numbersOf(bdf.Get("time_steps"))
		for _, step := range numbersOf(bdf.Get("save_steps")) {
			s.plan.steps = append(s.plan.steps, int(step))
		}
	}
	if s.times == nil {
		s.times = s.plan.timesOf(s.count)
	} else if len(s.times) != s.count {
		return fmt.Errorf("%s: stats.t: has %d times, but the result has %d", s.name, len(s.times), s.count)
	}
	for i, t := range s.times {
		if math.IsNaN(t) || math.IsInf(t, 0) || i > 0 && t <= s.times[i-1] {
			return fmt.Errorf("%s: the saved times must be finite and increase, but number %d is %v", s.name, i+1, t)
		}
	}
	return nil
}

// remarks adds to v what the file says of its own state.
func (s *stored) remarks(v *Verdict) {
	if want := len(s.plan.saved()); s.unconverged && s.count < want {
		v.failf("%s is from a run that stopped early, with %d of its %d times", s.name, s.count, want)
	} else if s.unconverged {
		v.notef("%s is marked as not converged", s.name)
	}
}

// sameTime reports whether two times of a grid differ by rounding only.
func sameTime(a, b float64, grid []float64) bool {
	return math.Abs(a-b) <= 1e-12*max(math.Abs(grid[0]), math.Abs(grid[len(grid)-1]))
}
