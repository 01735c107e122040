package notation

import (
	"bytes"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/gomess/gomess/matio"
)

func TestJSONAsPeopleSaveIt(t *testing.T) {
	const text = "// {größe\n{\"a\":\u00a0[1, -Infinity,], /* \" */\n \"b\": \"é // NaN\",} // end"
	const want = "{\n  \"a\": [1, \"-Inf\"],\n  \"b\": \"é // NaN\"\n}\n"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 BOM": unicode.UTF8BOM,
		"UTF-16LE BOM": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE BOM": unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			data, _ := e.NewEncoder().String(strings.ReplaceAll(text, "\n", lineEnd))
			d, err := OpenReader(strings.NewReader(data), "stream")
			if err != nil {
				t.Fatalf("%s, %q: %v", name, lineEnd, err)
			}
			if got, _ := FormatJSON(d.JSON); string(got) != want {
				t.Errorf("%s, %q: read as %s", name, lineEnd, got)
			}
		}
	}
}

func TestJSONErrors(t *testing.T) {
	for text, want := range map[string]string{
		"{\r\n  \"a\": 1\r\n  \"b\": 2}": "line 3, column 3",
		"{\"a\": 1,\n \"a\": 2}":         `line 2, column 2: "a" is given twice`,
		"{\"a\": \"gr\xf6\xdfe\"}":       "save the file as UTF-8",
		`{"a": 1e999}`:                   "out of range",
		`{"a": [1`:                       "unexpected EOF",
		" ":                              "no text",
		strings.Repeat("[", 1000):        "nested deeper",
	} {
		if _, err := ParseJSON([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: error %v, want %q", text, err, want)
		}
	}
}

func TestMatrixShapes(t *testing.T) {
	for _, c := range []struct {
		json   string
		column bool
		want   *mat.Dense
	}{
		{`[[1, 2], [3, "4"]]`, false, mat.NewDense(2, 2, []float64{1, 2, 3, 4})},
		{`"[1 2; 3 4]"`, true, mat.NewDense(2, 2, []float64{1, 2, 3, 4})},
		{`[1, 2]`, false, mat.NewDense(1, 2, []float64{1, 2})},
		{`[1, 2]`, true, mat.NewDense(2, 1, []float64{1, 2})},
		{`[[1, 2]]`, true, mat.NewDense(1, 2, []float64{1, 2})},
		{`[[1], [2]]`, false, mat.NewDense(2, 1, []float64{1, 2})},
		{`"1e-6"`, true, mat.NewDense(1, 1, []float64{1e-6})},
		{`[[1, 2], [3]]`, false, nil},
		{`[1, null]`, false, nil},
		{`[[[1, 2], [3, 4]], [[1, 2], [3, 4]]]`, false, nil},
		{`{"re": [1], "im": [2]}`, false, nil},
	} {
		v, err := ParseJSON([]byte(c.json))
		if err != nil {
			t.Fatal(err)
		}
		got, err := new(Resolver).Matrix(v, c.column)
		if (err != nil) != (c.want == nil) || err == nil && !mat.Equal(got, c.want) {
			t.Errorf("%s = %v (%v), want %v", c.json, got, err, c.want)
		}
	}
}

func TestSplitReference(t *testing.T) {
	for reference, want := range map[string][2]string{
		"a.mat:eqn.A_": {"a.mat", "eqn.A_"}, "-:A": {"-", "A"}, `C:\x\a.mat:S`: {`C:\x\a.mat`, "S"},
		`C:\a.mat`: {`C:\a.mat`, ""}, "C:a.mtx": {"C:a.mtx", ""}, "a:b/c.mtx": {"a:b/c.mtx", ""},
	} {
		if file, variable := SplitReference(reference); [2]string{file, variable} != want {
			t.Errorf("%s splits into %q and %q", reference, file, variable)
		}
	}
}

func TestMatricesSurviveJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 4).Draw(t, "rows"), rapid.IntRange(1, 4).Draw(t, "cols")
		want := mat.NewDense(rows, cols, rapid.SliceOfN(rapid.Float64(), rows*cols, rows*cols).Draw(t, "data"))
		text, _ := FormatJSON(matio.FromMatrix(want))
		v, err := ParseJSON(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := new(Resolver).Matrix(v, false); err != nil || !mat.Equal(got, want) {
			t.Fatalf("%s reads as %v (%v)", text, got, err)
		}
	})
}

func FuzzJSON(f *testing.F) {
	f.Add([]byte(`{"a": [[1, 2], ["3", Inf]], /* c */ "b": {"re": 1, "im": [2]}, "c": [{"d": null}, true],}`))
	f.Add([]byte("\xff\xfe[\x001\x00]\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := ParseJSON(data)
		if err != nil {
			return
		}
		first, err := FormatJSON(v)
		if err != nil {
			t.Fatal(err)
		}
		if v, err = ParseJSON(first); err != nil {
			t.Fatalf("%s does not read back: %v", first, err)
		}
		if second, _ := FormatJSON(v); !bytes.Equal(first, second) {
			t.Fatalf("%s reads back as %s", first, second)
		}
		if a, err := array(v); err == nil && len(a.Re) != a.Dims[0]*a.Dims[1] {
			t.Fatalf("%s has %d numbers but the size %v", first, len(a.Re), a.Dims)
		}
	})
}
