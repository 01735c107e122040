package matio

import (
	"bytes"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	banner   = "%%MatrixMarket matrix "
	cleanMtx = banner + "coordinate real general\n% größe\n2 3 3\n1 1 1.5e+00\n2 1 -2.5e-01\n2 3 4\n"
)

func gzipped(data []byte) []byte {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	z.Write(data) //nolint:errcheck // a bytes.Buffer cannot fail
	z.Close()
	return b.Bytes()
}

func TestMatrixMarketVariants(t *testing.T) {
	edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanMtx) }
	wide := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(edit("\n", "\r\n")))(t)
	for name, text := range map[string]string{
		"clean": cleanMtx, "upper case": strings.ToUpper(cleanMtx), "lower case": strings.ToLower(cleanMtx),
		"CRLF": edit("\n", "\r\n"), "CR": edit("\n", "\r"), "no last break": strings.TrimSpace(cleanMtx),
		"tabs": edit(" ", " \t"), "indented": " " + edit("\n", " \n\n\t"), "comments": "\n% title\n" + edit("\n2", " % a\n%b\n2"),
		"Fortran": edit("e+", "D+", "e-", "d-"), "Ctrl-Z": cleanMtx + "\x1a", "Latin-1": edit("öß", "\xf6\xdf"),
		"indices as reals": edit("2 3 ", "2.0e+00 +3. "), "no-break spaces": edit(" ", "\u00a0"),
		"duplicates": edit("3 3\n", "3 6\n2 3 1\n1 2 7\n1 2 -7\n", " 4\n", " 3\n"), "no symmetry": edit(" general", ""),
		"BOM": "\ufeff" + cleanMtx, "UTF-16": wide, "UTF-16 without BOM": wide[2:],
		"UTF-16BE": must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(cleanMtx))(t),
		"UTF-32":   must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(cleanMtx))(t),
		"gzip":     string(gzipped([]byte(cleanMtx))), "gzip of UTF-16": string(gzipped([]byte(wide))),
	} {
		t.Run(name, func(t *testing.T) {
			got := must(decodeAll(openBytes([]byte(text))))(t)
			expect(t, got, map[string]string{"matrix": "2x3 sparse double [0 2 2 3] [0 1 1] [1.5 -0.25 4]"})
		})
	}
}

func TestMatrixMarketKinds(t *testing.T) {
	for text, want := range map[string]string{
		"coordinate pattern symmetric\n2 2 2\n1 1\n2 1":         "2x2 sparse double [0 2 3] [0 1 0] [1 1 1]",
		"coordinate integer skew-symmetric\n2 2 1\n1 2 3":       "2x2 sparse double [0 1 2] [1 0] [-3 3]",
		"coordinate real symmetric\n3 3 2\n2 1 5\n2 3 6":        "3x3 sparse double [0 1 3 4] [1 0 2 1] [5 5 6 6]",
		"coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 2 3": "2x2 sparse complex double [0 2 3] [0 1 0] [1 2 2 0 3 -3]",
		"coordinate real general\n2 1 0":                        "2x1 sparse double [0 0] [] []",
		"array real general\n1 2\n1\n2":                         "1x2 double [1 2]",
		"array real symmetric\n2 2\n1\n2\n3":                    "2x2 double [1 2 2 3]",
		"array real skew-symmetric\n3 3\n1\n2\n3":               "3x3 double [0 1 2 -1 0 3 -2 -3 0]",
		"array complex hermitian\n2 2\n1 0\n2 3\n4 0":           "2x2 complex double [1 2 2 4 0 3 -3 0]",
	} {
		expect(t, must(decodeAll(openBytes([]byte(banner+text))))(t), map[string]string{"matrix": want})
	}
}

func TestMatrixMarketErrors(t *testing.T) {
	const general = "coordinate real general\n"
	for text, cause := range map[string]string{
		general + "2 2 1\n0 1 5":                             "line 3: the entry (0,1) lies outside",
		general + "2 2 1\n\n1 3 5":                           "line 4: the entry (1,3) lies outside",
		general + "2 2 1\n1.5 1 5":                           `"1.5" is not an index`,
		general + "2 2 1\n1 1 1,5":                           "decimal point",
		general + "2 2 1\n1 1 1e999":                         "range of a double",
		general + "2 2 1\n1 1 1 2":                           "calls for 3 numbers",
		general + "2 2 1\n1 1-2":                             "calls for 3 numbers",
		general + "2 2 2\n1 1 1":                             "found 1 of the 2 entries",
		general + "2 2 1\n1 1 1\n2 2 2":                      "more than the 1 entries",
		general + "2 2\n1 1 1":                               "rows, columns, entries",
		general:                                              "size line is missing",
		general + "9 9 99999999999\n1 1 1":                   "more than the file can hold",
		general + "1 2000000000 1\n1 1 1":                    "empty columns",
		general + "3000000000 1 1\n1 1 1":                    "lies outside 0 to",
		general + "1 1 1\n" + strings.Repeat("1", 2*maxLine): "a line passes the limit",
		"array real general\n100000 100000\n1":               "more than the file can hold",
		"array real general\n2 2\n1 2\n3 4":                  "calls for 1 numbers",
		"array real symmetric\n2 3\n1":                       "must be square",
		"array pattern general\n1 1":                         "cannot be a pattern",
		"array real upper\n1 1\n1":                           `"upper" where general`,
		"array quaternion general\n1 1\n1":                   `"quaternion" where real`,
		"coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1":     "lists both (2,1) and (1,2)",
		"coordinate real skew-symmetric\n2 2 1\n1 1 1":       "diagonal entry",
	} {
		_, err := decodeAll(openBytes([]byte(banner + text)))
		expectError(t, err, cause)
	}
}

func TestMatrixMarketFileNames(t *testing.T) {
	for name, variable := range map[string]string{"A.mtx": "A", "rail_B.MTX.gz": "rail_B", "rail.E": "E", "1 2.mtx": "matrix"} {
		path := filepath.Join(t.TempDir(), name)
		if err := WriteAtomic(path, func(w io.Writer) error { return WriteMatrixMarket(w, Scalar(2)) }); err != nil {
			t.Fatal(err)
		}
		expect(t, must(decodeAll(Open(path)))(t), map[string]string{variable: "1x1 double [2]"})
	}
}
