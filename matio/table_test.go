package matio

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

func TestTablesAsProgramsWriteThem(t *testing.T) {
	const want = "2x3 double [1.5 4 -2 0.25 300 1e-07]"
	for writer, text := range map[string]string{
		"writematrix":          "1.5,-2,300\n4,0.25,1e-07\n",
		"writetable":           "Var1,Var2,Var3\r\n1.5,-2,300\r\n4,0.25,1e-07\r\n",
		"save -ascii":          "   1.5000000e+00  -2.0000000e+00   3.0000000e+02\n   4.0000000e+00   2.5000000e-01   1.0000000e-07\n",
		"save -ascii -tabs":    "   1.5000000e+00\t  -2.0000000e+00\t   3.0000000e+02\t\n   4.0000000e+00\t   2.5000000e-01\t   1.0000000e-07\t\n",
		"savetxt":              "# a header, of 2 lines\n#\n1.500000000000000000e+00 -2.0e+00 3.0e+02\n4.0e+00 2.5e-01 9.999999999999999547e-08\n",
		"Excel":                "\ufeff1.5,-2,300,,\r\n,,,,\r\n4,0.25,1.00E-07,,\r\n",
		"German Excel":         "sep=;\r\n1,5;-2;300\r\n4;0,25;1,00E-07\r\n",
		"Unicode text":         must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("1,5\t−2\t300\r\n4\t0,25\t1E-07"))(t),
		"LibreOffice":          "\"x, in m\",\"gr\xf6\xdfe\",\"z\"\n\"1,5\",-2,300\n4,\"0,25\",1E-07\n",
		"Fortran":              "% A\r 1.5D0 -2. .3D3\r 4 .25 1D-7\r\x1a",
		"by hand":              "\n1.5, -2,\t+300\n\n4, 0.25,\t1e-7",
		"title and header":     "Input matrix B, run 7\r\n2024-03-01 12:00\r\n\r\nu1,u2,u3\r\n1.5,-2,300\r\n4,0.25,1e-07\r\n",
		"title in a sheet":     "Eingang;;\r\n;;\r\nu;v;w\r\n1,5;-2;300\r\n4;0,25;1,00E-07\r\n",
		"title alone":          "The input matrix\n1.5,-2,300\n4,0.25,1e-07\n",
		"pandas":               ",0,1,2\n0,1.5,-2.0,300.0\n1,4.0,0.25,1e-07\n",
		"pandas, no index":     "0,1,2\n1.5,-2.0,300.0\n4.0,0.25,1e-07\n",
		"pandas under a title": "B\n0,1,2\n1.5,-2.0,300.0\n4.0,0.25,1e-07\n",
		"write.csv":            "\"\",\"V1\",\"V2\",\"V3\"\n\"a\",1.5,-2,300\n\"b\",4,0.25,1e-07\n",
		"gzip":                 string(gzipped([]byte("1.5 -2 300\n4 0.25 1e-7\n"))),
	} {
		got, err := decodeAll(OpenReader(strings.NewReader(text), "dir/B.csv"))
		if err != nil || got["B"] != want {
			t.Errorf("%s: got %v, %v", writer, got, err)
		}
	}
	for text, want := range map[string]string{
		"7": "1x1 double [7]", "0,1\n1,0": "2x2 double [0 1 1 0]", "NaN\n-Inf": "2x1 double [NaN -Inf]",
		"0\n1.0\n0.5": "2x1 double [1 0.5]", "0\n0.5": "2x1 double [0 0.5]", "0,1\n-2.5,-0.5": "2x2 double [0 -2.5 1 -0.5]",
		"0,1,2,3\n0,0,1,0": "1x4 double [0 0 1 0]", "0.0,1,2,3\n0,0,1,0": "2x4 double [0 0 1 0 2 1 3 0]",
		"t\n1\n2": "2x1 double [1 2]", "1.0,125\n2,5": "2x2 double [1 2 125 5]", "1.500\t2.000": "1x2 double [1.5 2]", "1,234;5": "1x2 double [1.234 5]",
	} {
		expect(t, must(decodeAll(openBytes([]byte(text))))(t), map[string]string{"matrix": want})
	}
}

func TestTablesWithTwoReadingsAreRefused(t *testing.T) {
	for text, cause := range map[string]string{
		"1,2\n3\n":             "line 2: the row has 1 numbers, but line 1 has 2",
		"1\n\"\"\n3\n":         "line 2: the cell is empty",
		"1,,3\n":               "line 1: column 2: the cell is empty",
		"1\t\t3\n\t2\t3\n":     "the cell is empty",
		",3,1\n0,1.5,2.5\n":    "row labels",
		"x,2,3\n4,5,6\n":       `"x" is not`,
		"a,1\nb,2\n":           `"a" is not`,
		"x\n1,5\n2,5\n":        "one number or two",
		"a b\n\"1\" 5 6\n":     "line 1 has 2 headings",
		"1,2\n#N/A,4\n":        `"#N/A" is not`,
		"TRUE\n1\n":            `"TRUE" is not`,
		"1,2\nTotal,3\n":       `"Total" is not`,
		"50%,1\n":              `"50%" is not`,
		"1+2i,3\n":             "not a real number",
		"1e999\n":              "range of a double",
		"1,5 2,5\n":            `"5 2" is not`,
		"1,5\n2,05\n":          "decimal comma",
		"1,5\n-2,125\n":        "one column with decimal commas",
		"1\n2,5\n":             "one number or two",
		"1,2;\n3,4;\n":         "one number or two",
		"1,234\t5\n":           "thousands",
		"1\t2.000\n":           "thousands",
		"0,1,2\n4.5,5,6\n":     "pandas",
		"1.234;5\n":            "thousands",
		"\"1,234\",0.5\n":      "one decimal mark",
		"1.234,5;1\n":          "is not",
		"3 3 2\n1 1 .5\n2 3 1": "%%MatrixMarket",
		"# 1\n":                "no numbers",
	} {
		_, err := openBytes([]byte(text))
		expectError(t, err, cause)
	}
	_, err := OpenReader(strings.NewReader("3 3 5\n1 1 1\n"), "A.mtx")
	expectError(t, err, "%%MatrixMarket")
}

func TestDoubtfulFilesGetAWarning(t *testing.T) {
	const column = "%%MatrixMarket matrix array real general\n2 1\n1\n2.5"
	for text, want := range map[string]string{
		column: "cut short", column + "\n": "", column + "\r": "", string(gzipped([]byte(column))): "",
		must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(column))(t): "cut short",
		"0,1,2,3\n0,0,1,0": "pandas", "0,1,2,3\n0.0,0.0,1.0,0.0": "",
	} {
		got := strings.Join(must(openBytes([]byte(text)))(t).Warnings(), "")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q warns %q, want %q", text, got, want)
		}
	}
}

func TestTablesRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 3).Draw(t, "rows"), rapid.IntRange(1, 3).Draw(t, "cols")
		// Small whole numbers make the tables that have a second reading.
		elements := rapid.SampledFrom([]*rapid.Generator[float64]{
			rapid.Float64(), rapid.SampledFrom([]float64{1, 2, 125}), rapid.Just(1.0), rapid.SampledFrom([]float64{1.234, math.Inf(1), math.NaN()}),
		}).Draw(t, "kind")
		want := &Numeric{Class: Double, Dims: []int{rows, cols}, Re: rapid.SliceOfN(elements, rows*cols, rows*cols).Draw(t, "values")}
		for _, separator := range []byte(",\t ") {
			var text bytes.Buffer
			err := WriteTable(&text, want, separator)
			if got, unread := decodeAll(openBytes(text.Bytes())); err != nil || got["matrix"] != dump(want) {
				t.Fatalf("%q gives %v; %v, %v", &text, got, err, unread)
			}
		}
	})
}
