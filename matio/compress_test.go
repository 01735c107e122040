package matio

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func TestLargeVariableIsCompressedOnlyIfThatPays(t *testing.T) {
	const count = 3 << 19
	random, noise := rand.New(rand.NewPCG(1, 2)), make([]float64, count)
	for i := range noise {
		noise[i] = random.NormFloat64()
	}
	for shrinks, values := range map[bool][]float64{true: make([]float64, count), false: noise} {
		file := bytes.NewBuffer(make([]byte, 0, 9*count))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if err := Write(file, MAT7, Field{Name: "x", Value: Row(values)}); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		if taken := after.TotalAlloc - before.TotalAlloc; shrinks != (file.Len() < 8*count) || taken > 20*count {
			t.Errorf("%d doubles took %d bytes in the file, and %d to write", count, file.Len(), taken)
		}
		f, err := OpenReader(file, "the file")
		if err != nil {
			t.Fatal(err)
		}
		if v, err := f.Read("x"); err != nil || !slices.Equal(v.(*Numeric).Re, values) {
			t.Errorf("the values changed: %v", err)
		}
	}
}
