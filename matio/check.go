package matio

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
)

// identifier matches the names that MATLAB accepts.
var identifier = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,62}$`)

// ValidName reports whether name can be written as a variable or field: a letter,
// then at most 62 letters, digits and underscores. A name read from a file may be
// anything, so check it with ValidName before it becomes part of a path.
func ValidName(name string) bool { return identifier.MatchString(name) }

// checkTree returns an error if v, or anything in it, cannot be written. The
// error begins with the path to the fault.
func checkTree(path string, v Value, depth int) error {
	if depth > maxDepth {
		return errTooDeep
	}
	if err := checkData(v); err != nil {
		return inPath(path, err)
	}
	names, values := contents(v)
	if err := checkNames(names); err != nil {
		return inPath(path, err)
	}
	for i, inner := range values {
		if err := checkTree(innerPath(path, names, i, len(values)), inner, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// innerPath extends path to the i-th of the n values that contents lists.
func innerPath(path string, names []string, i, n int) string {
	switch {
	case len(names) == 0:
		return fmt.Sprintf("%s{%d}", path, i+1)
	case path == "":
		return names[i]
	case n == len(names):
		return path + "." + names[i]
	}
	return fmt.Sprintf("%s(%d).%s", path, i/len(names)+1, names[i%len(names)])
}

// inPath prefixes err with the place where it arose, if there is one.
func inPath(path string, err error) error {
	if err == nil || path == "" {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}

func checkNames(names []string) error {
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if !ValidName(name) {
			return fmt.Errorf("%q is not a MATLAB name (a letter, then up to 62 letters, digits or underscores)", name)
		}
		if seen[name] {
			return fmt.Errorf("the name %q is used twice", name)
		}
		seen[name] = true
	}
	return nil
}

// checkData returns an error if the parts of v disagree. It does not descend.
func checkData(v Value) error {
	if r := reflect.ValueOf(v); v == nil || r.Kind() == reflect.Pointer && r.IsNil() {
		return errors.New("the value is nil")
	}
	switch v := v.(type) {
	case *Numeric:
		return v.check()
	case *Sparse:
		rising, err := v.check()
		if err == nil && !rising {
			err = errors.New("the rows in a column of a sparse matrix do not rise")
		}
		return err
	case *Char:
		return checkCount(v.Dims, len(v.Data))
	case *Cell:
		return checkCount(v.Dims, len(v.Elems))
	case *StructArray:
		for i, s := range v.Elems {
			if s == nil || !slices.EqualFunc(s.Fields, v.Names, func(f Field, name string) bool { return f.Name == name }) {
				return fmt.Errorf("element %d of a struct array does not have the fields %v", i+1, v.Names)
			}
		}
		return checkCount(v.Dims, len(v.Elems))
	case *Struct, *CellStream, pending:
		_, err := count(v.Info().Dims)
		return err
	}
	return fmt.Errorf("a %v cannot be written", v.Info())
}

var errComplexLogical = errors.New("a logical array cannot be complex")

// validated checks an array just read, unless reading it gave err.
func (a *Numeric) validated(err error) (Value, error) {
	if err == nil {
		err = a.check()
	}
	if err != nil {
		return nil, err
	}
	return a, nil
}

func (a *Numeric) check() error {
	class := a.Info().Class
	st, ok := classStorage[class]
	switch {
	case !ok || class == CharClass:
		return fmt.Errorf("%q is not a numeric class", class)
	case a.Im != nil && class == Logical:
		return errComplexLogical
	case a.Im != nil && len(a.Im) != len(a.Re):
		return errors.New("the real and imaginary parts differ in length")
	case a.Exact != nil && (!class.isWide() || len(a.Exact) != len(a.Re)+len(a.Im)):
		return errors.New("the exact integers do not match the array")
	}
	if st.kind != floating && a.Exact == nil {
		low, high := st.bounds()
		for _, part := range [][]float64{a.Re, a.Im} {
			for _, x := range part {
				if x < low || x >= high || x != math.Trunc(x) {
					return fmt.Errorf("%v is not a value of class %s", x, class)
				}
			}
		}
	}
	return checkCount(a.Dims, len(a.Re))
}
