//go:build linux && !race

package main

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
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
