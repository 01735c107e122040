package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/opts"
)

// algebraicOnly are the options that no step of bdf_dre reads.
const algebraicOnly = ` nm.K0 nm.store_solfac nm.store_debug nm.trunc_tol
	radi.Z0 radi.Y0 radi.W0 radi.T0 radi.K0 radi.trunc_tol`

// unreadByStep is [solver.unread] for each bdf.solver.
var unreadByStep = map[string]string{
	opts.SolverAuto:    "bdf.warm_start" + algebraicOnly,
	opts.SolverNM:      "radi" + algebraicOnly,
	opts.SolverRADI:    "nm adi" + algebraicOnly,
	opts.SolverRecycle: "bdf.warm_start nm adi radi shifts -nm.res_tol -radi.res_tol",
}

// warnOfUnused names the options that differ from their defaults to no effect.
// With ownGrid, the section bdf is the model's own, and meant for another command.
func (s solver) warnOfUnused(o *opts.Options, ownGrid bool, warn func(string)) {
	reader, rules := s.name, strings.Fields(s.unread)
	if s.name == result.BDFDRE {
		reader, rules = fmt.Sprintf("%s with bdf.solver %q", s.name, o.BDF.Solver), strings.Fields(unreadByStep[o.BDF.Solver])
		if o.BDF.RelTol > 0 {
			reader, rules = reader+" and bdf.rel_tol", append(rules, "bdf.step", "bdf.startup_iter")
		}
	}
	if m := o.Shifts.Method; s.name != result.LRADI && m != opts.MethodAuto && m != opts.MethodPrecomputed {
		rules = append(rules, "shifts.p") // the method follows the closed loop
	}
	if s.name != result.LRRI {
		rules = append(rules, "ri")
	}
	var unused []string
	for _, changed := range o.Changed() {
		path := changed.Name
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
