package study

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// modelPrefix starts the path of a field of the model, as in --set eqn.type=T.
const modelPrefix = "eqn."

// operPath names the operator set, which belongs to the model too.
const operPath = "oper.name"

// solver is an inner solver under the paper's name.
type solver struct {
	name, option string
	warm         bool
}

var solvers = []solver{
	{"iNK(0)", opts.SolverNM, false},
	{"iNK(1)", opts.SolverNM, true},
	{"RADI(0)", opts.SolverRADI, false},
	{"RADI(1)", opts.SolverRADI, true},
	{"recycle", opts.SolverRecycle, false},
	{"auto", opts.SolverAuto, false},
}

// solverName returns the name of the solver that o chooses.
func solverName(o opts.BDF) string {
	name := o.Solver
	for _, s := range solvers {
		if s.option == o.Solver && (!s.warm || o.WarmStart) {
			name = s.name
		}
	}
	return name
}

// findSolver takes a name in any letter case, and without its brackets, which a
// shell would want quoted.
func findSolver(name string) (solver, error) {
	plain := strings.NewReplacer("(", "", ")", "")
	var names []string
	for _, s := range solvers {
		if strings.EqualFold(plain.Replace(name), plain.Replace(s.name)) {
			return s, nil
		}
		names = append(names, s.name)
	}
	return solver{}, fmt.Errorf("%q is not one of %s", name, strings.Join(names, ", "))
}

// choice is one value on an axis of the study, or one on each of several axes.
type choice struct {
	row  Row // Order, Solver and Variant, where chosen
	sets []matio.Field
}

func (c choice) and(d choice) choice {
	variant := c.row.Variant + d.row.Variant
	if c.row.Variant != "" && d.row.Variant != "" {
		variant = c.row.Variant + ", " + d.row.Variant
	}
	return choice{
		Row{Order: cmp.Or(c.row.Order, d.row.Order), Solver: c.row.Solver + d.row.Solver, Variant: variant},
		slices.Concat(c.sets, d.sets),
	}
}

// choices crosses the orders, the solvers and the options in vary.
func (f *studyFile) choices(p parameters) ([]choice, error) {
	all := []choice{{}}
	for _, field := range []struct {
		name string
		axes func(matio.Value) ([][]choice, error)
	}{{"orders", orderAxis}, {"solvers", solverAxis}, {"vary", variedAxes}} {
		v, err := p.expand(f.fields.Get(field.name))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", field.name, err)
		}
		if notation.IsEmpty(v) {
			continue
		}
		axes, err := field.axes(v)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", field.name, err)
		}
		for _, axis := range axes {
			if all, err = f.crossed(all, axis); err != nil {
				return nil, fmt.Errorf("%s: %w", field.name, err)
			}
		}
	}
	return all, nil
}

// crossed refuses an axis whose option is set elsewhere, since its label would be false.
func (f *studyFile) crossed(all, axis []choice) (product []choice, err error) {
	if len(all)*len(axis) > maxCombinations {
		return nil, errTooMany
	}
	for _, set := range axis[0].sets {
		same := func(other matio.Field) bool { return strings.EqualFold(other.Name, set.Name) }
		if slices.ContainsFunc(all[0].sets, same) {
			return nil, fmt.Errorf("%s is already varied by orders or solvers", set.Name)
		}
		if slices.ContainsFunc(f.overrides.Fields, same) {
			return nil, fmt.Errorf("varies %s, so --set cannot fix it", set.Name)
		}
	}
	for _, c := range all {
		for _, d := range axis {
			product = append(product, c.and(d))
		}
	}
	return product, nil
}

func orderAxis(v matio.Value) ([][]choice, error) {
	orders, err := counts(v)
	var axis []choice
	for _, order := range orders {
		axis = append(axis, choice{Row{Order: order}, []matio.Field{{Name: "bdf.step", Value: matio.Scalar(float64(order))}}})
	}
	return [][]choice{axis}, err
}

func solverAxis(v matio.Value) ([][]choice, error) {
	var axis []choice
	for _, item := range commaList(v) {
		s, err := findSolver(display(item))
		if err != nil {
			return nil, err
		}
		sets := new(matio.Struct).Set("bdf.solver", matio.Text(s.option)).Set("bdf.warm_start", matio.Bool(s.warm))
		axis = append(axis, choice{Row{Solver: s.name}, sets.Fields})
	}
	if axis == nil {
		return nil, errors.New("is empty")
	}
	return [][]choice{axis}, nil
}

func variedAxes(v matio.Value) (axes [][]choice, err error) {
	varied, err := object(v)
	if err != nil {
		return nil, err
	}
	for _, f := range varied.Fields {
		values, ok := f.Value.(*matio.Cell)
		if !ok || len(values.Elems) == 0 {
			return nil, fmt.Errorf("%s: must be a list of values", f.Name)
		}
		var axis []choice
		for _, value := range values.Elems {
			label := f.Name + "=" + cmp.Or(display(value), "default")
			axis = append(axis, choice{Row{Variant: label}, []matio.Field{{Name: f.Name, Value: value}}})
		}
		axes = append(axes, axis)
	}
	return axes, nil
}

// combinations lists the file's combinations, by model, size, order, solver and variant.
func (f *studyFile) combinations() (all []*combination, err error) {
	entries := list(f.fields.Get("models"))
	if entries == nil {
		return nil, errors.New("models: is missing; list at least one")
	}
	for i, v := range entries {
		some, err := f.modelCombinations(v)
		if err != nil {
			return nil, fmt.Errorf("model %d: %w", i+1, err)
		}
		if all = append(all, some...); len(all) > maxCombinations {
			return nil, errTooMany
		}
	}
	return all, nil
}

func (f *studyFile) modelCombinations(v matio.Value) (all []*combination, err error) {
	entry, err := modelEntry(v)
	if err != nil {
		return nil, err
	}
	name, err := f.params.text(display(entry.Get("name")))
	if err != nil || f.only != nil && !slices.Contains(f.only, name) {
		return nil, err
	}
	sizes, err := f.sizes(entry)
	if err != nil {
		return nil, fmt.Errorf("sizes: %w", err)
	}
	for _, n := range sizes {
		some, err := f.sizeCombinations(entry, name, n)
		if err != nil {
			return nil, err
		}
		if all = append(all, some...); len(all) > maxCombinations {
			return nil, errTooMany
		}
	}
	return all, nil
}

// sizes returns those of a model, or one 0 for a file that has but one size.
func (f *studyFile) sizes(entry *matio.Struct) ([]int, error) {
	own := entry.Get("sizes")
	if file := entry.Get("file"); file != nil && !strings.Contains(display(file), "${"+sizeParameter+"}") {
		if own != nil {
			return nil, errors.New("need ${n} in the name of the file")
		}
		return []int{0}, nil
	}
	if f.resized {
		own = nil
	}
	v, err := f.params.expand(cmp.Or(own, f.fields.Get("sizes")))
	if err != nil {
		return nil, err
	}
	if notation.IsEmpty(v) {
		return nil, errors.New("are missing")
	}
	return counts(v)
}

func (f *studyFile) sizeCombinations(entry *matio.Struct, name string, n int) (all []*combination, err error) {
	p := f.params.withSize(n)
	base, err := f.baseTask(entry, p)
	if err != nil {
		return nil, err
	}
	base.Model.N = n
	choices, err := f.choices(p)
	if err != nil {
		return nil, err
	}
	cwd, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	for _, c := range choices {
		t := base
		if err := errors.Join(t.add(c.sets, f.name, f.dir), t.add(f.overrides.Fields, "--set", cwd)); err != nil {
			return nil, err
		}
		c.row.Model, c.row.N = name, n
		all = append(all, &combination{task: t, row: c.row})
	}
	return all, nil
}

// baseTask returns what all combinations of one model and size share.
func (f *studyFile) baseTask(entry *matio.Struct, p parameters) (t task, err error) {
	t.Format = formatVersion
	if t.Model, err = newRecipe(entry, p, f.dir); err != nil {
		return t, err
	}
	keep, err := p.expand(f.fields.Get("keep"))
	if keep != nil && err == nil {
		t.Keep, err = notation.Bool(keep)
	}
	if err != nil {
		return t, fmt.Errorf("keep: %w", err)
	}
	for _, v := range []matio.Value{f.fields.Get("opts"), entry.Get("opts")} {
		layers, err := f.layers(v, p)
		if err != nil {
			return t, err
		}
		t.Options = append(t.Options, layers...)
	}
	v, err := p.expand(entry.Get("eqn"))
	if err != nil {
		return t, fmt.Errorf("eqn: %w", err)
	}
	fields, err := object(v)
	if err != nil {
		return t, fmt.Errorf("eqn: %w", err)
	}
	for _, field := range fields.Fields {
		if err := t.Model.override(field.Name, field.Value, f.dir); err != nil {
			return t, err
		}
	}
	return t, nil
}
