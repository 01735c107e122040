package matio

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestMAT73EqualsItsTwins(t *testing.T) {
	twins := 0
	for _, name := range shared(t, "formats/mat/v7.3/*.mat") {
		got := must(decodeAll(Open(name)))(t)
		for _, version := range []string{"v6", "v7"} {
			twin := filepath.Join(filepath.Dir(name), "..", version, filepath.Base(name))
			if _, err := os.Stat(twin); err != nil {
				continue
			}
			twins++
			if want := must(decodeAll(Open(twin)))(t); !maps.Equal(got, want) {
				t.Errorf("%s differs:\n got %.600v\nwant %.600v", twin, got, want)
			}
		}
	}
	if twins < 30 {
		t.Errorf("compared only %d pairs", twins)
	}
}

func TestFieldFilesAgainstH5py(t *testing.T) {
	for _, name := range shared(t, "field/files/*.mat") {
		twin := filepath.Join(t.TempDir(), "twin.mat")
		python(t, "copy_matrices", name, twin)
		if got, want := must(decodeAll(Open(name)))(t), must(decodeAll(Open(twin)))(t); !maps.Equal(got, want) {
			t.Errorf("%s differs:\n got %.600v\nwant %.600v", name, got, want)
		}
	}
}

func TestObjectsAreNamed(t *testing.T) {
	for name, want := range map[string]map[string]string{
		"obj.mat":                       {"A": "Assoc object"},
		"v7.3/old_class.mat":            {"tc_old": "TestClassOld object"},
		"v7/function_handles.mat":       {"sin": "function_handle object"},
		"v7/varnames.mat":               {"c": "string object", "d": "3x1 double [4 5 6]"},
		"v7/user_defined_classdefs.mat": {"obj_handle_1": "TestClasses.HandleClass object"},
		"v7/struct_table_datetime.mat":  {"s": "1x1 struct [testDatetime testTable testDatetimeComplex]{datetime object; table object; datetime object}"},
	} {
		expect(t, must(decodeAll(Open(shared(t, "formats/mat/"+name)[0])))(t), want)
	}
}

// SciPy must find the same values in each file as in our copy of it.
func TestMATFilesAgainstSciPy(t *testing.T) {
	// SciPy cannot read the first two, and does not unpack the text of the third.
	beyondSciPy := regexp.MustCompile(`char_unicode|varnames|v6.string`)
	args := []string{"compare_mat"}
	for _, pattern := range []string{"formats/mat/v[467]/*.mat", "formats/mat/*.mat", "slicot/*.mat", "rail/*109.mat"} {
		for _, name := range shared(t, pattern) {
			f := must(Open(name))(t)
			var vars []Field
			for _, in := range f.Variables() {
				if v := must(f.Read(in.Name))(t); !strings.Contains(dump(v), " object") {
					vars = append(vars, Field{in.Name, v})
				}
			}
			if f.Close(); len(vars) > 0 && f.Format() != MAT73 && !beyondSciPy.MatchString(name) {
				args = append(args, name, writeTemp(t, MAT6, vars...))
			}
		}
	}
	python(t, args...)
}

func TestMatrixMarketFiles(t *testing.T) {
	read := func(name string) Value { return must(ReadFile(name, ""))(t) }
	const eye = "3x3 sparse double [0 1 2 3] [0 1 2] [1 1 1]"
	const nist = "5x5 sparse double [0 1 3 4 6 8] [0 1 3 2 0 3 3 4] [1 10.5 250.5 0.015 6 -280 33.32 12]"
	// These are the files that SciPy 1.10 cannot read.
	known := map[string]string{
		"vector_array":                    "4x1 double [101 202 0 404]",
		"vector_coordinate":               "4x1 sparse double [0 3] [0 1 3] [101 202 404]",
		"vector_coordinate_dupes":         "4x1 sparse double [0 3] [0 1 3] [101 202 404]",
		"vector_coordinate_complex":       "4x1 sparse complex double [0 3] [0 1 3] [101 202 404 0 1 0]",
		"vector_coordinate_complex_dupes": "4x1 sparse complex double [0 3] [0 1 3] [101 202 404 0 1 0]",
		"nist_ex1_more_freeformat":        nist, "windows_lineendings_nist_ex1_more_freeformat": nist,
		"permissive_banner_one_percent_eye3": eye, "permissive_banner_leading_spaces_eye3": eye,
		"permissive_lines_indented": "1x1 sparse double [0 1] [0] [1]",
	}
	args := []string{"compare_mtx"}
	for _, name := range slices.Concat(shared(t, "formats/mtx/*.mtx"), shared(t, "formats/mtx/*/*.mtx")) {
		stem := strings.TrimSuffix(filepath.Base(name), ".mtx")
		if want, ok := known[stem]; ok {
			expect(t, map[string]string{stem: dump(read(name))}, map[string]string{stem: want})
		} else {
			args = append(args, name, writeTemp(t, MAT6, Field{"A", read(name)}))
		}
	}
	python(t, args...)
}
