package study

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts/notation"
)

// recipe says how to get a model, from any working directory.
type recipe struct {
	Generate string `json:"generate,omitempty"`
	// Files are alternatives: the first that exists is taken.
	Files    []string `json:"files,omitempty"`
	N        int      `json:"n,omitempty"`
	LTV      bool     `json:"ltv,omitempty"`
	Peclet   float64  `json:"peclet"`
	R        float64  `json:"r"`
	Seed     float64  `json:"seed"`
	Reynolds float64  `json:"reynolds,omitempty"`
	// Overrides are those of [model.Load].
	Overrides []string `json:"overrides,omitempty"`
}

// recipeFields lists what each generator takes; "" is a model in a file.
var recipeFields = map[string][]string{
	"":         {"file", "eqn"},
	"heat":     {"ltv"},
	"flow":     {"ltv", "peclet"},
	"stokes":   {"ltv", "reynolds"},
	"membrane": {"ltv"},
	"plate":    {"ltv"},
	"synt":     {"seed"},
	"rail":     {"file", "ltv", "r"},
}

// modelEntry checks an element of models, and gives it a name.
func modelEntry(v matio.Value) (*matio.Struct, error) {
	if _, ok := notation.Text(v); ok {
		v = new(matio.Struct).Set("file", v)
	}
	s, err := object(v)
	if err != nil {
		return nil, err
	}
	common := []string{"name", "generate", "sizes", "opts"}
	entry, err := namedFields(s, append(common, "file", "eqn", "ltv", "peclet", "reynolds", "seed", "r")...)
	if err != nil {
		return nil, err
	}
	kind := strings.ToLower(display(entry.Get("generate")))
	allowed, ok := recipeFields[kind]
	if !ok {
		return nil, fmt.Errorf("generate: %q is not heat, flow, stokes, membrane, plate, synt or rail", kind)
	}
	for _, name := range fieldNames(entry) {
		if !slices.Contains(common, name) && !slices.Contains(allowed, name) {
			return nil, fmt.Errorf("%s: does not apply to %s", name, cmp.Or(kind, "a model in a file"))
		}
	}
	files := list(entry.Get("file"))
	if files == nil && slices.Contains(allowed, "file") {
		return nil, errors.New("file: is missing")
	}
	if entry.Get("name") == nil {
		if kind == "" {
			kind = strings.ReplaceAll(display(files[0]), "${"+sizeParameter+"}", "N")
		}
		entry.Set("name", matio.Text(kind))
	}
	return entry, nil
}

func newRecipe(entry *matio.Struct, p parameters, dir string) (recipe, error) {
	r := recipe{Generate: strings.ToLower(display(entry.Get("generate"))), Peclet: 20, R: 1, Seed: 1}
	for _, f := range entry.Fields {
		if err := r.set(f, p, dir); err != nil {
			return r, fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	if !(r.Seed >= 0 && r.Seed < 1<<53) || r.Seed != float64(uint64(r.Seed)) {
		return r, fmt.Errorf("seed: %v is not a whole number from 0 to 2^53", r.Seed)
	}
	return r, nil
}

func (r *recipe) set(f matio.Field, p parameters, dir string) error {
	v, err := p.expand(f.Value)
	if err != nil {
		return err
	}
	switch f.Name {
	case "ltv":
		r.LTV, err = notation.Bool(v)
	case "peclet":
		r.Peclet, err = notation.Number(v)
	case "reynolds":
		r.Reynolds, err = notation.Number(v)
	case "r":
		r.R, err = notation.Number(v)
	case "seed":
		r.Seed, err = notation.Number(v)
	case "file":
		for _, template := range list(f.Value) {
			path, err := p.path(display(template), dir)
			if err != nil {
				return err
			}
			r.Files = append(r.Files, path)
		}
	}
	return err
}

// override replaces a field of the model. Paths in v are relative to dir.
func (r *recipe) override(field string, v matio.Value, dir string) error {
	if r.Generate != "" {
		return fmt.Errorf("%s%s: applies to a model in a file; write %s out with gomess model", modelPrefix, field, r.Generate)
	}
	data, err := notation.FormatJSON(anchored(v, dir))
	if err != nil {
		return fmt.Errorf("%s%s: %w", modelPrefix, field, err)
	}
	r.Overrides = append(slices.Clone(r.Overrides), field+"="+string(data))
	return nil
}

// anchored makes the references in v to files in dir absolute.
func anchored(v matio.Value, dir string) matio.Value {
	v, _ = mapText(v, func(text string) (matio.Value, error) {
		path := (&notation.Resolver{Dir: dir}).Path(text)
		file, _ := notation.SplitReference(path)
		if info, err := os.Stat(file); err == nil && !info.IsDir() && filepath.Ext(file) != "" {
			text = path
		}
		return matio.Text(text), nil
	})
	return v
}

func (r recipe) load(warn func(string)) (*model.Model, error) {
	switch r.Generate {
	case "heat":
		return model.Heat(r.N, r.LTV)
	case "flow":
		return model.Flow(r.N, r.Peclet, r.LTV)
	case "stokes":
		return model.Stokes(r.N, r.Reynolds, r.LTV)
	case "membrane":
		return model.Membrane(r.N, r.LTV)
	case "plate":
		return model.Plate(r.N, r.LTV)
	case "synt":
		return model.Synt(r.N, uint64(r.Seed))
	}
	file, err := r.file()
	if err != nil {
		return nil, err
	}
	if r.Generate == "rail" {
		return model.Rail(file, r.LTV, r.R)
	}
	return model.Load(file, r.Overrides, warn)
}

func (r recipe) file() (string, error) {
	if len(r.Files) == 1 { // it may be a prefix of files
		return r.Files[0], nil
	}
	for _, path := range r.Files {
		file, _ := notation.SplitReference(path)
		if _, err := os.Stat(file); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("found none of %s", strings.Join(r.Files, ", "))
}
