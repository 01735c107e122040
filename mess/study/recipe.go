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

// generator returns the one of that name, or for "" one that loads a model from a file.
func (r recipe) generator(warn func(string)) (model.Generator, error) {
	var names []string
	for _, g := range model.Generators() {
		if g.Name == r.Generate {
			return g, nil
		}
		names = append(names, g.Name)
	}
	if r.Generate != "" {
		return model.Generator{}, fmt.Errorf("generate: %q is not one of %s", r.Generate, strings.Join(names, ", "))
	}
	load := func(p model.Parameters) (*model.Model, error) { return model.Load(p.File, r.Overrides, warn) }
	return model.Generator{Takes: map[string]string{"file": "", "eqn": ""}, Build: load}, nil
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
	g, err := recipe{Generate: kind}.generator(nil)
	if err != nil {
		return nil, err
	}
	for _, name := range fieldNames(entry) {
		if _, takes := g.Takes[name]; !takes && !slices.Contains(common, name) {
			return nil, fmt.Errorf("%s: does not apply to %s", name, cmp.Or(kind, "a model in a file"))
		}
	}
	files := list(entry.Get("file"))
	if _, takes := g.Takes["file"]; takes && files == nil {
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
	d := model.Generator{}.Defaults()
	r := recipe{Generate: strings.ToLower(display(entry.Get("generate"))), Peclet: d.Peclet, R: d.R, Seed: float64(d.Seed)}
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
	if number := map[string]*float64{"peclet": &r.Peclet, "reynolds": &r.Reynolds, "r": &r.R, "seed": &r.Seed}[f.Name]; number != nil {
		*number, err = notation.Number(v)
	}
	switch f.Name {
	case "ltv":
		r.LTV, err = notation.Bool(v)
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
	g, err := r.generator(warn)
	if err != nil {
		return nil, err
	}
	file, err := r.file()
	if err != nil {
		return nil, err
	}
	return g.Build(model.Parameters{File: file, N: r.N, LTV: r.LTV, Peclet: r.Peclet, Reynolds: r.Reynolds, R: r.R, Seed: uint64(r.Seed)})
}

func (r recipe) file() (string, error) {
	if len(r.Files) <= 1 { // none, or one that may be a prefix of files
		return strings.Join(r.Files, ""), nil
	}
	for _, path := range r.Files {
		file, _ := notation.SplitReference(path)
		if _, err := os.Stat(file); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("found none of %s", strings.Join(r.Files, ", "))
}
