package structured

// A second-order system is the list (S, D, M) of M x″ + D x′ + S x.
const (
	stiffness = iota
	damping
	mass
	identity
)

// entry is a multiple of one of those matrices.
type entry struct {
	sign   float64
	matrix int
}

// table is a 2×2 matrix of them.
type table [2][2]entry

// form is a way to write a second-order system as a pencil (F, M) of twice its
// order. Whatever the form, (F + pM) y = b comes down to
//
//	p·x + v = c,   Q x = (pM − D) c − f,   Q v = S c + p f,   Q = S − pD + p²M,
//
// for a position x and a velocity v that meet the constraints.
type form struct {
	f, m table
	// lead is the matrix whose solve gives c: the stiffness or the mass. With
	// constraints, it also says along which forces the pencil projects.
	lead int
	// companion says that the first half of b is c itself, but for the constraints.
	companion bool
	// unknowns, if set, gives y from x and v.
	unknowns *table
}

var (
	o, eye         = entry{}, entry{1, identity}
	plusM, plusD   = entry{1, mass}, entry{1, damping}
	minusS, minusD = entry{-1, stiffness}, entry{-1, damping}
)

// Set is an operator set of M-M.E.S.S. for second-order systems.
type Set string

// The sets. The last two have constraints, on the velocity and on the position.
const (
	SO1    Set = "so_1"
	SO2    Set = "so_2"
	DAE1SO Set = "dae_1_so"
	DAE2SO Set = "dae_2_so"
	DAE3SO Set = "dae_3_so"
)

func (s Set) constrained() bool { return s == DAE2SO || s == DAE3SO }

// form returns that of the set's pencil, or of its transpose given the transposes of S, D and M.
func (s Set) form(transposed bool) form {
	if s == SO1 {
		return form{f: table{{o, minusS}, {minusS, minusD}}, m: table{{minusS, o}, {o, plusM}}, lead: stiffness}
	}
	if !s.constrained() {
		return form{f: table{{minusS, o}, {o, plusM}}, m: table{{plusD, plusM}, {plusM, o}}, lead: mass}
	}
	f := form{f: table{{o, eye}, {minusS, minusD}}, m: table{{eye, o}, {o, plusM}}, lead: mass, companion: true}
	unknowns := &table{{plusD, plusM}, {eye, o}}
	if s == DAE2SO {
		f.lead, unknowns = stiffness, &table{{minusS, o}, {o, eye}}
	}
	if transposed { // which is so_1 or so_2 in other unknowns
		f.f, f.companion, f.unknowns = table{{o, minusS}, {eye, minusD}}, false, unknowns
	}
	return f
}
