package study

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// key digests what decides the outcome of a task, given its model's digest. Stored
// studies are found by it, so it must not change between releases.
func (t task) key(model string, o *opts.Options) string {
	o = o.Clone()
	o.CheckpointSeconds = 0
	counted := countedOptions(o.Struct(), opts.Default().Struct(), "")
	for _, path := range []string{"nm.res_tol", "radi.res_tol"} {
		if o.BDF.RelTol > 0 && o.Chosen(path) { // even its default then makes a difference
			counted.Set("chosen "+path, matio.Bool(true))
		}
	}
	return digest(counted.Set("model", matio.Text(model)).Set("keep", matio.Bool(t.Keep)))
}

// firstOptions lists by section the options that were there when keys were first stored.
var firstOptions = map[string]string{
	"":       "norm LDL_T checkpoint_seconds bdf nm adi radi shifts",
	"bdf":    "time_steps step startup_iter solver warm_start save_solution save_steps trunc_tol trunc_info info",
	"nm":     "maxiter res_tol rel_diff_tol K0 linesearch inexact tau accumulateRes store_solfac store_debug trunc_tol trunc_info info projection",
	"adi":    "maxiter res_tol rel_diff_tol compute_sol_fac accumulateK accumulateDeltaK info",
	"radi":   "maxiter res_tol rel_diff_tol Z0 Y0 W0 T0 K0 compute_res compute_sol_fac get_ZZt trunc_tol trunc_info info",
	"shifts": "method p num_desired num_Ritz num_hRitz b0 wachspress period history truncate banned banned_tol info",

	"projection": "freq",
}

// countedOptions leaves out the later options that have their defaults.
func countedOptions(given, defaults *matio.Struct, section string) *matio.Struct {
	counted := new(matio.Struct)
	for _, f := range given.Fields {
		if !slices.Contains(strings.Fields(firstOptions[section]), f.Name) && digest(f.Value) == digest(defaults.Get(f.Name)) {
			continue
		}
		inner, isSection := f.Value.(*matio.Struct)
		if innerDefaults, ok := defaults.Get(f.Name).(*matio.Struct); ok && isSection {
			f.Value = countedOptions(inner, innerDefaults, f.Name)
		}
		counted.Fields = append(counted.Fields, f)
	}
	return counted
}

func digest(v matio.Value) string {
	h := sha256.New()
	hashValue(h, v)
	return hex.EncodeToString(h.Sum(nil)[:10])
}

func hashValue(h hash.Hash, v matio.Value) {
	fmt.Fprintf(h, "%T%v", v, v.Info().Dims)
	numbers := func(parts ...[]float64) {
		for _, part := range parts {
			for chunk := range slices.Chunk(part, 1<<12) {
				_ = binary.Write(h, binary.LittleEndian, chunk) // a hash takes everything
			}
		}
	}
	switch v := v.(type) {
	case *matio.Numeric:
		numbers(v.Re, v.Im)
	case *matio.Sparse:
		fmt.Fprint(h, v.ColPtr, v.RowIndex)
		numbers(v.Re)
	case *matio.Char:
		_, _ = io.WriteString(h, v.String())
	case *matio.Struct:
		for _, f := range v.Fields {
			fmt.Fprintf(h, "%q", f.Name)
			hashValue(h, f.Value)
		}
	case *matio.Cell, *matio.StructArray:
		for _, elem := range notation.Elements(v) {
			hashValue(h, elem)
		}
	}
}
