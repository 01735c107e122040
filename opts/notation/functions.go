package notation

import "math"

// dual is a value with its derivative with respect to t.
type dual struct{ value, slope float64 }

func constant(v float64) node { return func(float64) dual { return dual{value: v} } }

// function1 returns f(x) and f′(x); function2 returns f(x, y) and both partial derivatives.
type (
	function1 func(x float64) (f, fx float64)
	function2 func(x, y float64) (f, fx, fy float64)
)

func apply1(f function1, a node) node {
	return func(t float64) dual {
		x := a(t)
		v, fx := f(x.value)
		return dual{v, chain(fx, x.slope)}
	}
}

func apply2(f function2, a, b node) node {
	return func(t float64) dual {
		x, y := a(t), b(t)
		v, fx, fy := f(x.value, y.value)
		return dual{v, chain(fx, x.slope) + chain(fy, y.slope)}
	}
}

// chain is outer·inner, but zero for a constant argument even where the partial
// derivative does not exist, as that of x^2 by its exponent for x < 0.
func chain(outer, inner float64) float64 {
	if inner == 0 {
		return 0
	}
	return outer * inner
}

const eps = 0x1p-52

var constants = map[string]float64{
	"pi": math.Pi, "eps": eps, "true": 1, "false": 0,
	"Inf": math.Inf(1), "inf": math.Inf(1), "NaN": math.NaN(), "nan": math.NaN(),
}

var operators = map[string]function2{
	"+":  func(x, y float64) (f, fx, fy float64) { return x + y, 1, 1 },
	"-":  func(x, y float64) (f, fx, fy float64) { return x - y, 1, -1 },
	"*":  func(x, y float64) (f, fx, fy float64) { return x * y, y, x },
	"/":  func(x, y float64) (f, fx, fy float64) { return x / y, 1 / y, -x / y / y },
	`\`:  func(x, y float64) (f, fx, fy float64) { return y / x, -y / x / x, 1 / x },
	"<":  test(func(x, y float64) bool { return x < y }),
	"<=": test(func(x, y float64) bool { return x <= y }),
	">":  test(func(x, y float64) bool { return x > y }),
	">=": test(func(x, y float64) bool { return x >= y }),
	"==": test(func(x, y float64) bool { return x == y }),
	"~=": unequal, "!=": unequal,
	"&": both, "&&": both,
	"|": either, "||": either,
}

var (
	unequal = test(func(x, y float64) bool { return x != y })
	both    = test(func(x, y float64) bool { return x != 0 && y != 0 })
	either  = test(func(x, y float64) bool { return x != 0 || y != 0 })
)

var functions1 = map[string]function1{
	"sin":       func(x float64) (f, fx float64) { return math.Sin(x), math.Cos(x) },
	"cos":       func(x float64) (f, fx float64) { return math.Cos(x), -math.Sin(x) },
	"tan":       tan,
	"sec":       reciprocal(func(x float64) (f, fx float64) { return math.Cos(x), -math.Sin(x) }),
	"csc":       reciprocal(math.Sincos),
	"cot":       reciprocal(tan),
	"sind":      func(x float64) (f, fx float64) { return sind(x), sind(x+90) * math.Pi / 180 },
	"cosd":      func(x float64) (f, fx float64) { return sind(x + 90), -sind(x) * math.Pi / 180 },
	"asin":      func(x float64) (f, fx float64) { return math.Asin(x), 1 / math.Sqrt(1-x*x) },
	"acos":      func(x float64) (f, fx float64) { return math.Acos(x), -1 / math.Sqrt(1-x*x) },
	"atan":      func(x float64) (f, fx float64) { return math.Atan(x), 1 / (1 + x*x) },
	"sinh":      func(x float64) (f, fx float64) { return math.Sinh(x), math.Cosh(x) },
	"cosh":      cosh,
	"tanh":      func(x float64) (f, fx float64) { return math.Tanh(x), math.Pow(math.Cosh(x), -2) },
	"sech":      reciprocal(cosh),
	"asinh":     func(x float64) (f, fx float64) { return math.Asinh(x), 1 / math.Hypot(x, 1) },
	"acosh":     func(x float64) (f, fx float64) { return math.Acosh(x), 1 / math.Sqrt(x*x-1) },
	"atanh":     func(x float64) (f, fx float64) { return math.Atanh(x), 1 / (1 - x*x) },
	"exp":       func(x float64) (f, fx float64) { return math.Exp(x), math.Exp(x) },
	"expm1":     func(x float64) (f, fx float64) { return math.Expm1(x), math.Exp(x) },
	"log":       func(x float64) (f, fx float64) { return math.Log(x), 1 / x },
	"log2":      func(x float64) (f, fx float64) { return math.Log2(x), 1 / (x * math.Ln2) },
	"log10":     func(x float64) (f, fx float64) { return math.Log10(x), 1 / (x * math.Ln10) },
	"log1p":     func(x float64) (f, fx float64) { return math.Log1p(x), 1 / (1 + x) },
	"sqrt":      func(x float64) (f, fx float64) { return math.Sqrt(x), 0.5 / math.Sqrt(x) },
	"erf":       func(x float64) (f, fx float64) { return math.Erf(x), 2 / math.SqrtPi * math.Exp(-x*x) },
	"erfc":      func(x float64) (f, fx float64) { return math.Erfc(x), -2 / math.SqrtPi * math.Exp(-x*x) },
	"abs":       func(x float64) (f, fx float64) { return math.Abs(x), sign(x) },
	"double":    func(x float64) (f, fx float64) { return x, 1 },
	"sign":      steps(sign),
	"heaviside": steps(func(x float64) float64 { return (1 + sign(x)) / 2 }),
	"floor":     steps(math.Floor),
	"ceil":      steps(math.Ceil),
	"round":     steps(math.Round),
	"fix":       steps(math.Trunc),
}

var functions2 = map[string]function2{
	"power": power,
	"min":   choose(func(x, y float64) bool { return x <= y }),
	"max":   choose(func(x, y float64) bool { return x >= y }),
	"mod": func(x, y float64) (f, fx, fy float64) {
		if y == 0 {
			return x, 1, 0
		}
		return remainder(x, y, math.Floor)
	},
	"rem":   func(x, y float64) (f, fx, fy float64) { return remainder(x, y, math.Trunc) },
	"atan2": func(x, y float64) (f, fx, fy float64) { return math.Atan2(x, y), y / (x*x + y*y), -x / (x*x + y*y) },
	"hypot": func(x, y float64) (f, fx, fy float64) { f = math.Hypot(x, y); return f, x / f, y / f },
}

func negate(x float64) (f, fx float64) { return -x, -1 }
func tan(x float64) (f, fx float64)    { return math.Tan(x), math.Pow(math.Cos(x), -2) }
func cosh(x float64) (f, fx float64)   { return math.Cosh(x), math.Sinh(x) }

func power(x, y float64) (f, fx, fy float64) {
	f = math.Pow(x, y)
	return f, chain(math.Pow(x, y-1), y), chain(math.Log(x), f)
}

// sind is exactly zero at multiples of 180 degrees.
func sind(x float64) float64 {
	if math.Mod(x, 180) == 0 {
		return 0
	}
	return math.Sin(math.Mod(x, 360) * math.Pi / 180)
}

func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

// remainder is x − y·whole(x/y). As in MATLAB, a quotient within rounding of an
// integer leaves none if y is fractional, so that mod(0.3, 0.1) is 0.
func remainder(x, y float64, whole func(float64) float64) (f, fx, fy float64) {
	q := x / y
	if n := math.Round(q); y != math.Trunc(y) && math.Abs(q-n) < eps*math.Abs(n) {
		return 0, 1, -n
	}
	return x - float64(y*whole(q)), 1, -whole(q)
}

func reciprocal(g function1) function1 {
	return func(x float64) (f, fx float64) {
		v, slope := g(x)
		return 1 / v, -slope / v / v
	}
}

// steps lifts a piecewise constant function.
func steps(g func(float64) float64) function1 {
	return func(x float64) (f, fx float64) { return g(x), 0 }
}

func test(holds func(x, y float64) bool) function2 {
	return func(x, y float64) (f, fx, fy float64) {
		if holds(x, y) {
			return 1, 0, 0
		}
		return 0, 0, 0
	}
}

// choose returns the argument that first prefers. It passes NaN on, which here
// stands for a complex value that would have taken part in MATLAB.
func choose(first func(x, y float64) bool) function2 {
	return func(x, y float64) (f, fx, fy float64) {
		if first(x, y) || math.IsNaN(x) {
			return x, 1, 0
		}
		return y, 0, 1
	}
}
