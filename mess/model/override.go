package model

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// override replaces a field by "NAME=VALUE".
func (l *loader) override(assignment string) error {
	written, v, err := notation.ParseAssignment(assignment)
	if err != nil {
		return fmt.Errorf("--set: %w", err)
	}
	written = strings.TrimPrefix(written, "eqn.")
	from := origin{"--set", "eqn." + written}
	if written == "oper.name" {
		from.field, written = written, "oper"
	} else if slices.Contains(secondOrderNames, written) {
		written += "_"
	}
	// What goes with a replaced matrix in the file no longer holds.
	name, _ := fieldName(written)
	for _, stale := range map[string][]string{"E": {"haveE", "dt_E"}, "M": {"dt_M"}, "K": {"dt_K"}, "D": {"haveD"}, "U": {"haveUV", "sizeUV1"}, "V": {"haveUV", "sizeUV1"}}[name] {
		if !l.entries[stale].override {
			delete(l.entries, stale)
		}
	}
	e := valueEntry(from, v, l.resolver(""))
	e.override = true
	if _, err := notation.Vector(v); err != nil && (slices.Contains(matrixNames(), name) || name == "Ts" && strings.Contains(assignment, ":")) {
		if text, ok := notation.Text(v); ok && !strings.HasPrefix(text, "[") {
			e.refer(text)
			l.referenced = append(l.referenced, text)
		}
	}
	return l.offer(written, e)
}

// refer makes e the value at a reference. A variable of a MAT-file or a field of a
// manifest may be terms or samples, whose paths are relative to that file.
func (e *entry) refer(reference string) {
	e.path = reference
	file, variable := notation.SplitReference(e.files.Path(reference))
	if variable == "" {
		return
	}
	e.files = &notation.Resolver{Dir: filepath.Dir(file), Files: []string{file}, Warn: e.files.Warn}
	e.read = func() (v matio.Value, err error) {
		d, err := notation.Open(file)
		if err == nil {
			defer d.Close()
			v, err = d.Read(variable)
		}
		if err != nil {
			return nil, e.errorf("%v", err)
		}
		return v, nil
	}
}

// supplies reports whether an override gives one of the fields.
func supplies(overrides []string, fields ...string) bool {
	return slices.ContainsFunc(overrides, func(assignment string) bool {
		written, _, _ := strings.Cut(assignment, "=")
		name, _ := fieldName(strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(written), "eqn."), ".name"))
		return slices.Contains(fields, name)
	})
}

// ownName returns what the user calls e; "" if it is written out in an override.
func (e entry) ownName() string {
	path := e.field
	if e.override {
		file, variable := notation.SplitReference(e.path)
		if path = variable; variable == "" && file != "" {
			return filepath.Base(file)
		}
	}
	return path[strings.LastIndex(path, ".")+1:]
}
