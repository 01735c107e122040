package matio

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// dump spells out v so that equal values, bit for bit, give equal text.
func dump(v Value) string {
	text := v.Info().String()
	switch v := v.(type) {
	case *Numeric:
		if len(v.Exact) > 0 {
			return fmt.Sprint(text, " ", v.Exact)
		}
		return fmt.Sprint(text, " ", slices.Concat(v.Re, v.Im))
	case *Sparse:
		return fmt.Sprint(text, " ", v.ColPtr, v.RowIndex, slices.Concat(v.Re, v.Im))
	case *Char:
		return fmt.Sprintf("%s %q", text, v.lines())
	case *Object:
		return text
	}
	names, values := contents(v)
	var inner []string
	for _, x := range values {
		inner = append(inner, dump(x))
	}
	return fmt.Sprintf("%s %v{%s}", text, names, strings.Join(inner, "; "))
}

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// decodeAll dumps each variable, and checks it against the directory.
func decodeAll(f *File, err error) (map[string]string, error) {
	if err != nil {
		return nil, err
	}
	defer f.Close()
	all := map[string]string{}
	for _, in := range f.Variables() {
		v, err := f.Read(in.Name)
		if err != nil {
			return nil, err
		}
		if all[in.Name] = dump(v); in.Class != CharClass && v.Info().String() != in.String() {
			return nil, fmt.Errorf("%s is listed as %v but read as %v", in.Name, in, v.Info())
		}
	}
	return all, nil
}

func openBytes(data []byte) (*File, error) { return OpenReader(bytes.NewReader(data), "matrix") }

func encode(t testing.TB, format Format, vars ...Field) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := Write(&b, format, vars...); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func dumpFields(vars []Field) map[string]string {
	all := map[string]string{}
	for _, v := range vars {
		all[v.Name] = dump(v.Value)
	}
	return all
}

// expect compares the variables in want.
func expect(t *testing.T, got, want map[string]string) {
	t.Helper()
	for name, text := range want {
		if got[name] != text {
			t.Errorf("%s:\n got %.400s\nwant %.400s", name, got[name], text)
		}
	}
}

func expectError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

// shared lists reference files that may not be copied into the project.
func shared(t *testing.T, pattern string) []string {
	t.Helper()
	names, _ := filepath.Glob(filepath.Join("../../shared", pattern))
	if len(names) == 0 {
		t.Skipf("../shared/%s is absent", pattern)
	}
	return names
}

// run returns the output of a program, and skips the test if it is not installed.
func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skipf("%s is not installed", program)
	}
	var stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", program, err, out, &stderr)
	}
	return string(out)
}

var findPython = sync.OnceValue(func() string {
	for _, program := range []string{os.Getenv("PYTHON"), "python3", "/usr/bin/python3"} {
		if exec.Command(program, "-c", "import scipy, h5py").Run() == nil {
			return program
		}
	}
	return ""
})

// python runs a command of testdata/peer.py.
func python(t *testing.T, args ...string) string {
	t.Helper()
	if findPython() == "" {
		t.Skip("no Python with SciPy and h5py; set PYTHON")
	}
	return run(t, "", findPython(), append([]string{"testdata/peer.py"}, args...)...)
}

// plannedSize returns the most bytes that Write would write, and the format it would use.
func plannedSize(format Format, vars ...Field) (int64, Format, error) {
	p, err := newPlan(format, vars)
	return p.size, p.format, err
}
