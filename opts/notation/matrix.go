package notation

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

var referencePattern = regexp.MustCompile(`^(.{2,}|[^A-Za-z]):([A-Za-z_][\w.]*)$`)

// SplitReference splits "FILE:VARIABLE". The variable is empty if there is none,
// or if the whole of reference names an existing file.
func SplitReference(reference string) (file, variable string) {
	if m := referencePattern.FindStringSubmatch(reference); m != nil && !exists(reference) {
		return m[1], m[2]
	}
	return reference, ""
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

// Resolver turns values into matrices, following references to other files.
type Resolver struct {
	// Dir is the folder that references are relative to.
	Dir string
	// Files lists the files that references have led to.
	Files []string
	// Warn, unless nil, receives the warnings of those files.
	Warn func(string)

	read map[string]mat.Matrix
}

// Path returns reference as seen from the working directory.
func (r *Resolver) Path(reference string) string {
	locate := func(name string) string {
		if filepath.IsAbs(name) || r.Dir == "" {
			return name
		}
		// Join would cancel ".." against a folder that is a symbolic link.
		if strings.Contains(name, "..") {
			return r.Dir + string(filepath.Separator) + name
		}
		return filepath.Join(r.Dir, name)
	}
	// A reference typed on Windows has backslashes.
	if file, _ := SplitReference(locate(reference)); !exists(file) {
		reference = strings.ReplaceAll(reference, `\`, "/")
	}
	return locate(reference)
}

// Matrix returns v as a real matrix, or nil if it is empty. The value may be a
// matrix, a list of rows, or the text "FILE" or "FILE:VARIABLE"; equal references
// share their result. A flat list is a row, or a column if column is set:
// jsonencode writes both alike.
func (r *Resolver) Matrix(v matio.Value, column bool) (mat.Matrix, error) {
	switch v.(type) {
	case *matio.Numeric, *matio.Sparse:
		return toMatrix(v)
	}
	a, err := array(v)
	if text, ok := Text(v); err != nil && ok && !strings.HasPrefix(text, "[") {
		return r.follow(text)
	}
	if err != nil {
		return nil, err
	}
	if elems := Elements(v); column && a.Dims[0] == 1 && !isList(elems[0]) {
		a = &matio.Numeric{Dims: []int{len(a.Re), 1}, Re: a.Re, Im: a.Im}
	}
	return toMatrix(a)
}

// Read returns the value that "FILE" or "FILE:VARIABLE" refers to.
func (r *Resolver) Read(reference string) (matio.Value, error) {
	file, variable := SplitReference(r.Path(reference))
	r.Files = append(r.Files, file)
	f, err := matio.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	for _, text := range f.Warnings() {
		if r.Warn != nil {
			r.Warn(text)
		}
	}
	return f.Read(variable)
}

func (r *Resolver) follow(reference string) (mat.Matrix, error) {
	if m, ok := r.read[reference]; ok {
		return m, nil
	}
	v, err := r.Read(reference)
	if err != nil {
		return nil, err
	}
	m, err := toMatrix(v)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", reference, err)
	}
	if r.read == nil {
		r.read = map[string]mat.Matrix{}
	}
	r.read[reference] = m
	return m, nil
}

func toMatrix(v matio.Value) (mat.Matrix, error) {
	if IsEmpty(v) {
		return nil, nil
	}
	return matio.ToMatrix(v)
}
