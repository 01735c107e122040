package study

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// sizeParameter is defined by each entry of sizes in turn.
const sizeParameter = "n"

var placeholder = regexp.MustCompile(`\$\{([^{}]*)\}`)

// parameters are the values that ${NAME} stands for.
type parameters struct {
	values *matio.Struct
	// assigned marks those from the command line, whose paths are relative to
	// the working directory.
	assigned map[string]bool
}

func (p parameters) withSize(n int) parameters {
	if n == 0 {
		return p
	}
	values := &matio.Struct{Fields: slices.Clone(p.values.Fields)}
	return parameters{values.Set(sizeParameter, matio.Text(fmt.Sprint(n))), p.assigned}
}

func (p parameters) value(name string) (matio.Value, error) {
	switch v := p.values.Get(name); {
	case v == nil && name == sizeParameter:
		return nil, fmt.Errorf("${%s} needs sizes", name)
	case v == nil:
		return nil, fmt.Errorf("${%s} is not among the parameters", name)
	case notation.IsEmpty(v):
		return nil, fmt.Errorf("the parameter %s has no value; give --set %s=VALUE", name, name)
	default:
		return v, nil
	}
}

// expand returns v with its placeholders replaced. Text that is one placeholder
// becomes the value itself, which may be a list.
func (p parameters) expand(v matio.Value) (matio.Value, error) {
	return mapText(v, func(template string) (matio.Value, error) {
		if m := placeholder.FindStringSubmatch(template); m != nil && m[0] == template {
			return p.value(m[1])
		}
		text, err := p.text(template)
		return matio.Text(text), err
	})
}

// mapText returns a copy of v with each text in it replaced.
func mapText(v matio.Value, replace func(string) (matio.Value, error)) (_ matio.Value, err error) {
	switch v := v.(type) {
	case *matio.Char:
		return replace(v.String())
	case *matio.Cell:
		c := &matio.Cell{Dims: v.Dims, Elems: slices.Clone(v.Elems)}
		for i := 0; i < len(c.Elems) && err == nil; i++ {
			c.Elems[i], err = mapText(c.Elems[i], replace)
		}
		return c, err
	case *matio.Struct:
		s := &matio.Struct{Fields: slices.Clone(v.Fields)}
		for i := 0; i < len(s.Fields) && err == nil; i++ {
			s.Fields[i].Value, err = mapText(s.Fields[i].Value, replace)
		}
		return s, err
	}
	return v, nil
}

func (p parameters) text(template string) (text string, err error) {
	text = placeholder.ReplaceAllStringFunc(template, func(match string) string {
		v, missing := p.value(match[2 : len(match)-1])
		if missing != nil {
			err = missing
		}
		return display(v)
	})
	return text, err
}

// path expands template to an absolute path. It is relative to dir, unless it
// starts with a parameter from the command line.
func (p parameters) path(template, dir string) (string, error) {
	path, err := p.text(template)
	if err != nil {
		return "", err
	}
	if at := placeholder.FindStringSubmatchIndex(template); at != nil && at[0] == 0 && p.assigned[template[at[2]:at[3]]] {
		dir = ""
	}
	return filepath.Abs((&notation.Resolver{Dir: dir}).Path(path))
}
