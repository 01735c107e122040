package main

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts"
)

// algebraicOnly are the options that no step of bdf_dre reads.
const algebraicOnly = ` nm.K0 nm.store_solfac nm.store_debug nm.trunc_tol
	radi.Z0 radi.Y0 radi.W0 radi.T0 radi.K0 radi.trunc_tol`

// unread lists, for each command or bdf.solver, the sections and options that it
// does not read, and after "-" those within them that it does. RADI may take over
// from the other algebraic solvers, and then keeps to its limit.
var unread = map[string]string{
	result.LRADI:       "checkpoint_seconds bdf nm radi -radi.maxiter",
	result.LRNM:        "checkpoint_seconds bdf radi -radi.maxiter",
	result.LRRADI:      "checkpoint_seconds bdf nm adi",
	opts.SolverAuto:    "bdf.warm_start" + algebraicOnly,
	opts.SolverNM:      "radi" + algebraicOnly,
	opts.SolverRADI:    "nm adi" + algebraicOnly,
	opts.SolverRecycle: "bdf.warm_start nm adi radi shifts -nm.res_tol -radi.res_tol",
}

// warnOfUnused names the options that differ from their defaults to no effect.
// With ownGrid, the section bdf is the model's own, and meant for another command.
func warnOfUnused(command string, o *opts.Options, ownGrid bool, warn func(string)) {
	reader, rules := command, strings.Fields(unread[command])
	if command == result.BDFDRE {
		reader, rules = fmt.Sprintf("%s with bdf.solver %q", command, o.BDF.Solver), strings.Fields(unread[o.BDF.Solver])
	}
	if command == result.BDFDRE && o.BDF.RelTol > 0 {
		reader, rules = reader+" and bdf.rel_tol", append(rules, "bdf.step", "bdf.startup_iter")
	}
	if m := o.Shifts.Method; command != result.LRADI && m != opts.MethodAuto && m != opts.MethodPrecomputed {
		rules = append(rules, "shifts.p") // the method follows the closed loop
	}
	var unused []string
	for _, path := range changedFields("", o.Struct(), opts.Default().Struct()) {
		section, _, _ := strings.Cut(path, ".")
		switch {
		case slices.Contains(rules, "-"+path):
		case slices.Contains(rules, path), slices.Contains(rules, section) && (section != "bdf" || !ownGrid):
			unused = append(unused, "opts."+path)
		}
	}
	if unused != nil {
		warn(reader + " does not use " + strings.Join(unused, ", "))
	}
}

// changedFields returns the paths at which two structs of one shape differ.
func changedFields(prefix string, a, b *matio.Struct) (paths []string) {
	for _, f := range a.Fields {
		if section, ok := f.Value.(*matio.Struct); ok {
			paths = append(paths, changedFields(prefix+f.Name+".", section, b.Get(f.Name).(*matio.Struct))...)
		} else if !reflect.DeepEqual(f.Value, b.Get(f.Name)) {
			paths = append(paths, prefix+f.Name)
		}
	}
	return paths
}
