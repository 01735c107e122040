package hdf5

import (
	"bytes"
	"flag"
	"io"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"
)

var mutations = flag.Int("mutations", 1000, "damaged copies of the seed to try")

// readTree reads the objects down to the given depth, and counts the datasets that
// gave their data.
func readTree(t *testing.T, f *File, address uint64, depth int) (datasets int) {
	o, err := f.Object(address)
	if err != nil {
		return 0
	}
	if o.IsGroup && depth > 0 {
		links, _ := o.Members()
		for _, link := range links[:min(len(links), 60)] {
			datasets += readTree(t, f, link.Address, depth-1)
		}
		return datasets
	}
	data, err := o.Read(func(bytes int) error {
		if bytes > 1<<22 {
			return io.ErrShortBuffer
		}
		return nil
	})
	if n, _ := o.Bytes(); err != nil {
		return 0
	} else if len(data) != n {
		t.Errorf("read %d of %d bytes", len(data), n)
	}
	return 1
}

func readFile(t *testing.T, data []byte) (datasets int) {
	f, err := Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), 512)
	if err != nil {
		return 0
	}
	return readTree(t, f, f.root, 2)
}

// uncheckedSeed returns a file of the newest format, whose checksums no longer hide
// the parsers from damage.
func uncheckedSeed(t testing.TB) []byte {
	seed, err := os.ReadFile("../../testdata/latest.mat")
	if err != nil {
		t.Fatal(err)
	}
	ignoreChecksums = true
	t.Cleanup(func() { ignoreChecksums = false })
	return seed
}

func FuzzLatest(f *testing.F) {
	f.Add(uncheckedSeed(f))
	f.Fuzz(func(t *testing.T, data []byte) { readFile(t, data) })
}

// Most of the file is padding, so the damage is aimed just behind the marks.
func TestDamagedStructures(t *testing.T) {
	seed := uncheckedSeed(t)
	marks := regexp.MustCompile(`OHDR|OCHK|FRHP|FH[DI]B|BT(HD|IN|LF)|FA(HD|DB)|EA(HD|[ISD]B)`).FindAllIndex(seed, -1)
	whole, noticed := readFile(t, seed), 0
	rng := rand.New(rand.NewPCG(1, 2))
	for range *mutations {
		data, at := slices.Clone(seed), marks[rng.IntN(len(marks))][1]
		for range 1 + rng.IntN(3) {
			i := min(at+rng.IntN(1+rng.IntN(200)), len(data)-1)
			data[i] = []byte{0, 0xff, 0x7f, data[i] + 1, data[i] ^ 1<<rng.IntN(8)}[rng.IntN(5)]
		}
		if readFile(t, data) < whole {
			noticed++
		}
	}
	if noticed < *mutations/4 {
		t.Errorf("only %d of %d changes reached a parser", noticed, *mutations)
	}
}
