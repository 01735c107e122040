package opts

import "strings"

// inert lists the fields of M.E.S.S.'s opts that have no effect here, by the
// reason that a warning gives.
var inert = []struct{ reason, paths string }{
	{"M.E.S.S. keeps its own state in it", `t0 bdf.tau bdf.beta nm.res0 nm.projection.Z nm.projection.D
		adi.inexact adi.outer_tol adi.outer_res radi.compute_sol_facpart
		shifts.tmp shifts.used_shifts shifts.recursion_level`},
	{"messages go to standard error", `logger cc_info`},
	{"it belongs to a part of M.E.S.S. that gomess does not have", `KSM blyap bt exp_action fopts irka resopts
		rosenbrock sigma splitting srm tf_plot usfs adi.projection`},
	{"lrri takes both its steps by RADI, and keeps only their sum", `ri.riccati_solver ri.lqg_solver ri.compres_tol ri.store_solfac`},
	{"residual norms are computed from their factors, not by iteration", `nm.res radi.res`},
	{"the projection always takes an orthonormal basis and one dense solver", `nm.projection.ortho nm.projection.meth`},
	{"it only selects how M.E.S.S. forms the same projected matrices", `shifts.implicitVtAV shifts.naive_update_mode`},
	{"M.E.S.S. 3.0 and gomess read it from the top level of opts", `adi.norm adi.LDL_T nm.norm nm.LDL_T radi.norm radi.LDL_T`},
}

// modelFields are the fields of eqn that are most easily taken for options.
var modelFields = []string{"type", "haveE", "haveUV", "Q", "R", "L0", "D0"}

// whyInert returns the reason why path has no effect, if it is such a field.
func whyInert(path string) (reason string, found bool) {
	for _, group := range inert {
		for known := range strings.FieldsSeq(group.paths) {
			if strings.EqualFold(known, path) || strings.HasPrefix(strings.ToLower(path), strings.ToLower(known)+".") {
				return group.reason, true
			}
		}
	}
	return "", false
}
