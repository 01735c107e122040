package opts

import (
	"reflect"
	"slices"
)

// tolerances are the options that solvers choose for themselves at times, unless the user has.
var tolerances = [...]string{"nm.res_tol", "radi.res_tol", "adi.res_tol"}

// Chosen reports whether the user has chosen the option with the given path,
// such as "nm.res_tol": it differs from its default, or it is a residual
// tolerance that Load, Apply or Set was given. A listing of every option, as
// Struct makes it, does not choose the defaults in it.
func (o *Options) Chosen(path string) bool {
	if i := slices.Index(tolerances[:], path); i >= 0 && o.confirmed[i] {
		return true
	}
	i := slices.IndexFunc(fields, func(f field) bool { return f.path == path })
	return i >= 0 && !reflect.DeepEqual(fields[i].in(o).Interface(), fields[i].in(Default()).Interface())
}

// confirm notes which tolerances a source has given their default values.
func (o *Options) confirm(seen map[string]bool) {
	for i, path := range tolerances {
		if given, ok := seen[path]; ok {
			o.confirmed[i] = false
			o.confirmed[i] = given && !o.Chosen(path) && len(seen) < len(fields)
		}
	}
}
