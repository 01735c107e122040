package result

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

// fingerprint returns a digest of each input that decides the result of BDFDRE,
// by the input's name, with the coefficients taken at times.
//
// Checkpoints store it, so it must not change between
// releases: it leaves out what has its default, which lets options be added, and
// does not depend on whether a matrix is sparse.
func fingerprint(eq *mess.Equation, o *opts.Options, times []float64) map[string]string {
	digests := map[string]string{"type": typeName(eq)}
	for name, terms := range map[string]mess.Terms{"A": eq.A, "E": eq.E, "dt_E": eq.DtE, "B": eq.B, "C": eq.C} {
		var parts []matio.Value
		for _, term := range terms {
			parts = append(parts, matio.FromMatrix(term.Matrix))
			if term.Coef != nil {
				parts = append(parts, rowOf(times, term.Coef))
			}
		}
		if parts != nil {
			digests[name] = digest(parts...)
		}
	}
	for name, m := range map[string]mat.Matrix{"Q": eq.Q, "R": eq.R, "L0": eq.L0, "D0": eq.D0, "U": eq.U, "V": eq.V} {
		if v := matio.FromMatrix(m); !slices.Contains(v.Info().Dims, 0) {
			digests[name] = digest(v)
		}
	}
	addOptions(digests, "", o.Struct(), opts.Default().Struct())
	return digests
}

// harmlessOptions may change between a run and its continuation.
var harmlessOptions = []string{"info", "trunc_info", "checkpoint_seconds", "LDL_T"}

func addOptions(digests map[string]string, prefix string, given, defaults *matio.Struct) {
	for _, f := range given.Fields {
		if section, ok := f.Value.(*matio.Struct); ok {
			addOptions(digests, prefix+f.Name+".", section, defaults.Get(f.Name).(*matio.Struct))
		} else if d := digest(f.Value); d != digest(defaults.Get(f.Name)) && !slices.Contains(harmlessOptions, f.Name) {
			digests[prefix+f.Name] = d
		}
	}
}

// digest hashes each value's size and its nonzero entries, by columns.
func digest(values ...matio.Value) string {
	h := sha256.New()
	var pair [16]byte
	add := func(position int, x float64) {
		if x != 0 {
			binary.LittleEndian.PutUint64(pair[:], uint64(position))
			binary.LittleEndian.PutUint64(pair[8:], math.Float64bits(x))
			h.Write(pair[:])
		}
	}
	for _, v := range values {
		for _, size := range v.Info().Dims {
			add(-1, float64(size+1))
		}
		switch v := v.(type) {
		case *matio.Numeric:
			for i, x := range v.Re {
				add(i, x)
			}
			for i, x := range v.Im {
				add(len(v.Re)+i, x)
			}
		case *matio.Sparse:
			for j := range v.Cols {
				for k := v.ColPtr[j]; k < v.ColPtr[j+1]; k++ {
					add(j*v.Rows+v.RowIndex[k], v.Re[k])
				}
			}
		case *matio.Char:
			h.Write([]byte(v.String()))
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:16])
}
