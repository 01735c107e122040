package result

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/bits"
	"slices"
	"strings"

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
	if o.BDF.RelTol > 0 { // the run has no times that are known in advance
		times = probeTimes(times, nil)
	}
	digests := map[string]string{"type": typeName(eq)}
	for name, terms := range map[string]mess.Terms{"A": eq.A, "E": eq.E, "dt_E": eq.DtE, "B": eq.B, "C": eq.C,
		"Q(t)": eq.QTerms, "R(t)": eq.RTerms, "N": eq.N, "D": eq.D, "M": eq.M, "K": eq.K, "dt_M": eq.DtM, "dt_K": eq.DtK,
		"reference": eq.Reference, "forcing": eq.Forcing} {
		var parts []matio.Value
		for _, term := range terms {
			parts = append(parts, matio.FromMatrix(term.Matrix))
			if term.Func != nil {
				parts = append(parts, rowOf(probeTimes(times, term.Knots), func(t float64) float64 { return checksum(term.Func(t)) }))
			}
			if term.Coef != nil {
				parts = append(parts, rowOf(times, term.Coef))
			}
		}
		if parts != nil {
			digests[name] = digest(parts...)
		}
	}
	for name, m := range map[string]mat.Matrix{"Q": eq.Q, "R": eq.R, "L0": eq.L0, "D0": eq.D0, "X0": eq.X0, "Qf": eq.Qf, "U": eq.U, "V": eq.V, "G": eq.G} {
		if v := matio.FromMatrix(m); !slices.Contains(v.Info().Dims, 0) {
			digests[name] = digest(v)
		}
	}
	if eq.Oper.SecondOrder() { // the other names only say what the matrices must be like
		digests["oper.name"] = string(eq.Oper)
	}
	if eq.Ts > 0 {
		digests["Ts"] = digest(matio.Scalar(eq.Ts))
	}
	if eq.ManifoldDim > 0 {
		digests["manifold_dim"] = digest(matio.Scalar(float64(eq.ManifoldDim)))
	}
	for _, f := range o.Changed() {
		if !slices.Contains(reportingOptions, f.Name[strings.LastIndex(f.Name, ".")+1:]) {
			digests[f.Name] = digest(f.Value)
		}
	}
	return digests
}

// probeTimes returns where to look at a function of time: at the times of a run, at
// its samples, and at a few times between, which tell how it is interpolated.
func probeTimes(times, knots []float64) []float64 {
	first, last := slices.Min(times), slices.Max(times)
	all := slices.Concat(times, knots)
	for k := range 8 {
		all = append(all, first+(last-first)*math.Mod(float64(k+1)*math.Phi, 1))
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// checksum stands for a matrix of which there are too many to digest. It does not
// depend on the order in which the entries come.
func checksum(m mat.Matrix) float64 {
	if m == nil {
		return 0
	}
	rows, cols := m.Dims()
	var sum uint64
	add := func(i, j int, x float64) {
		if x != 0 {
			hi, lo := bits.Mul64(math.Float64bits(x), uint64(2*(j*rows+i)+1)*0x9e3779b97f4a7c15)
			sum += hi ^ lo
		}
	}
	if s, ok := m.(mat.NonZeroDoer); ok {
		s.DoNonZero(add)
	} else {
		for k := range rows * cols {
			add(k%rows, k/rows, m.At(k%rows, k/rows))
		}
	}
	return float64(sum >> 11)
}

// reportingOptions may change between a run and its continuation.
var reportingOptions = []string{"info", "trunc_info", "checkpoint_seconds", "linear_solver", "LDL_T"}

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
