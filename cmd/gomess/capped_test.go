//go:build linux && !race

package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gomess/gomess/matio"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"gonum.org/v1/gonum/mat"
)

// runCapped runs the program under "ulimit -v kilobytes".
func runCapped(kilobytes int, args ...string) (exit int, printed string) {
	cmd := exec.Command("sh", append([]string{"-c", `ulimit -v "$0" && exec gomess "$@"`, strconv.Itoa(kilobytes)}, args...)...)
	// Unlike a release, a test may link the C library, which reserves address space for each thread.
	cmd.Env = append(os.Environ(), "MALLOC_ARENA_MAX=1", "GOMAXPROCS=2")
	out, err := cmd.CombinedOutput()
	return exitStatus(err), string(out)
}

// expectRefusal checks that the program ends with one line that holds cause.
func expectRefusal(t *testing.T, kilobytes int, cause string, args ...string) {
	t.Helper()
	if exit, printed := runCapped(kilobytes, args...); exit != exitBadInput || strings.Count(printed, "\n") != 1 || !strings.Contains(printed, cause) {
		t.Errorf("%v: exit code %d, want a line with %q:\n%.600s", args, exit, cause, printed)
	}
}

func TestSmallJobsRunUnderASmallCap(t *testing.T) {
	w := newWorkplace(t, 100, false)
	for _, args := range [][]string{{"--version"}, {"lrradi", w.model, "-o", w.output}} {
		if exit, printed := runCapped(1_500_000, args...); exit != exitDone {
			t.Errorf("%v: exit code %d:\n%.600s", args, exit, printed)
		}
	}
}

func writeRepeated(w io.WriteCloser, head, pattern []byte, size int) {
	_, _ = w.Write(head) // to memory
	for block := bytes.Repeat(pattern, 1<<20/len(pattern)); size > 0; size -= len(block) {
		_, _ = w.Write(block[:min(size, len(block))])
	}
	w.Close()
}

// zerosMAT returns a version 7 file of a column of n zeros, stored in a byte each,
// of which only the first held are there. Padding makes the claim seem possible.
func zerosMAT(n, held uint32) []byte {
	words := func(x ...uint32) []byte {
		b, _ := binary.Append(nil, binary.LittleEndian, x)
		return b
	}
	const int8s, uint8s, int32s, uint32s, matrix, compressed, double = 1, 2, 5, 6, 14, 15, 6
	var packed bytes.Buffer
	z, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
	writeRepeated(z, words(matrix, 48+n, uint32s, 8, double, 0, int32s, 8, n, 1, 1<<16|int8s, 'x', uint8s, n), []byte{0}, int(held))
	packed.Write(make([]byte, max(0, 500_000-packed.Len())))
	header := "MATLAB 5.0 MAT-file" + strings.Repeat(" ", 105) + "\x00\x01IM"
	return bytes.Join([][]byte{[]byte(header), words(compressed, uint32(packed.Len())), packed.Bytes()}, nil)
}

func TestOversizedFilesAreRefused(t *testing.T) {
	gzipped := func(head, pattern string, size int) []byte {
		var b bytes.Buffer
		z, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
		writeRepeated(z, []byte(head), []byte(pattern), size)
		return b.Bytes()
	}
	const tooLarge = "of memory, but the address-space limit (ulimit -v) leaves"
	for name, c := range map[string]struct {
		data      []byte
		kilobytes int
		cause     string
	}{
		"truncated.mat": {zerosMAT(400e6, 1e6), 3_000_000, "truncated"},
		"whole.mat":     {zerosMAT(240e6, 240e6), 3_000_000, tooLarge},
		"text.gz":       {gzipped("# name: x\n# type: matrix\n# rows: 1\n# columns: 200000000\n", " 0", 400e6), 1_500_000, tooLarge},
		"table.csv.gz":  {gzipped("", "0,0,0,0,0,0,0,0\n", 100e6), 1_500_000, tooLarge},
		"array.mtx.gz":  {gzipped("%%MatrixMarket matrix array real general\n50000000 1\n", "0\n", 100e6), 1_500_000, tooLarge},
	} {
		file := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(file, c.data, 0o666); err != nil {
			t.Fatal(err)
		}
		expectRefusal(t, c.kilobytes, c.cause, "convert", file, filepath.Join(t.TempDir(), "out.mat"))
	}
}

func TestOversizedJobsAreRefused(t *testing.T) {
	const n = 60000
	small, large := newWorkplace(t, 100, false).model, filepath.Join(t.TempDir(), "large.mat")
	t.Chdir(t.TempDir())
	diagonal := func(x float64) matio.Value {
		return matio.FromMatrix(mat.NewDiagDense(n, slices.Repeat([]float64{x}, n)))
	}
	ones := mat.NewDense(n, 1, slices.Repeat([]float64{1}, n))
	variables := new(matio.Struct).Set("type", matio.Text("T")).Set("A", diagonal(-1)).Set("I", diagonal(1)).
		Set("B", matio.FromMatrix(ones)).Set("C", matio.FromMatrix(ones.T()))
	const banner = "%%MatrixMarket matrix coordinate real general\n"
	if err := errors.Join(
		matio.WriteFile(large, matio.MAT6, variables.Fields...),
		matio.WriteFile("sparse.mat", matio.MAT6, matio.Field{Name: "Z", Value: diagonal(1)}),
		os.WriteFile("huge.mtx", []byte(banner+"30000 30000 0\n"), 0o666),
		os.WriteFile("tall.mtx", []byte(banner+"2000000000 60000 1\n1 1 1\n"), 0o666),
		os.WriteFile("rows.json", []byte(`{"A": [`+strings.Repeat("0,", 1e7)+"0]}"), 0o666),
	); err != nil {
		t.Fatal(err)
	}
	for line, cause := range map[string]string{
		"lrnm SMALL --set nm.K0=huge.mtx":                                                                   "is 30000×30000, but at most 7×",
		"lrradi SMALL --set radi.Z0=huge.mtx":                                                               "would fit this model",
		"lrradi LARGE --set radi.Z0=LARGE:I":                                                                "columns would fit",
		"lrradi LARGE --set eqn.C=LARGE:I":                                                                  "rows would fit",
		"lrradi LARGE --set eqn.C=tall.mtx":                                                                 "rows would fit",
		"lrnm LARGE --set eqn.B=LARGE:I":                                                                    "columns would fit",
		"lradi LARGE --set eqn.W=LARGE:I":                                                                   "columns would fit",
		"lrnm LARGE --set eqn.C=[] --set eqn.Q=LARGE:I":                                                     "columns would fit",
		"lrnm LARGE --set eqn.U=LARGE:I --set eqn.V=LARGE:I --set eqn.sizeUV1=50000":                        "columns would fit",
		"bdf_dre LARGE --set bdf.time_steps=0:1 --set eqn.C=LARGE:I":                                        "rows would fit",
		"bdf_dre LARGE --set bdf.time_steps=0:1 --set eqn.X0=LARGE:I":                                       "columns would fit",
		"bdf_dre LARGE --set bdf.time_steps=0:1 --set eqn.L0=LARGE:I":                                       "columns would fit",
		"bdf_dre SMALL --set bdf.time_steps=0:1e7":                                                          "times would fit",
		"lradi LARGE --set shifts.method=heur --set shifts.num_Ritz=Inf":                                    "vectors would fit",
		"lradi SMALL --set shifts.method=wachspress --set shifts.wachspress=N --set shifts.num_desired=Inf": "at most 10000",
		"lradi rows.json":               "files of their own",
		"model heat --n 20000000":       "unknowns would fit",
		"model synt --n 20000":          "unknowns would fit",
		"convert huge.mtx huge.csv":     "of memory",
		"convert huge.mtx huge.json":    "of memory",
		"compare sparse.mat sparse.mat": "of memory",
	} {
		args := strings.Fields(line)
		for i, arg := range args {
			args[i] = strings.NewReplacer("SMALL", small, "LARGE", large).Replace(arg)
		}
		if args[0] != "convert" && args[0] != "compare" {
			args = append(args, "-o", "out")
		}
		expectRefusal(t, 3_000_000, cause, args...)
	}
	// What the equation does not read need not fit.
	if exit, printed := runCapped(3_000_000, "lradi", large, "--set", "eqn.B="+large+":I", "-o", "out"); exit != exitDone {
		t.Errorf("exit code %d:\n%.600s", exit, printed)
	}
}
