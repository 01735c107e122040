package notation

import (
	"math"

	"github.com/gomess/gomess/matio/memory"
)

// maxRangeLength bounds what a few characters may expand to.
const maxRangeLength = 50_000_000

// rangeBytes is the memory for a point of a range, with the copies that its readers make.
const rangeBytes = 40

// parseVector evaluates a number, a range a:b or a:d:b, linspace(a, b, n), or a
// list of these in brackets. Each number may be a constant expression.
func parseVector(text string) ([]float64, error) {
	var v []float64
	_, err := parse(text, func(p *parser) {
		v = p.vector(nil)
		if p.varies {
			p.failf("t has no value here")
		}
	})
	return v, err
}

// vector appends the next element of a list to v.
func (p *parser) vector(v []float64) []float64 {
	name := p.next()
	switch {
	case p.accept("["):
		p.nested(true, func() {
			for p.next().text != "]" && p.next().text != "" {
				v = p.vector(v)
				p.accept(",")
			}
		})
		p.expect("]")
		p.accept("'", ".'")
		return v
	case p.accept("linspace"):
		args := p.arguments(name, 3)
		a, b, n := args[0](0).value, args[1](0).value, args[2](0).value
		if n < 2 || n != math.Floor(n) {
			p.failf("linspace needs a whole number of points, at least 2")
		}
		if !p.fits(v, n) {
			return nil
		}
		for k := range int(n) - 1 {
			v = append(v, a+float64(k)*(b-a)/(n-1))
		}
		return append(v, b)
	}
	a := p.binary(sumLevel)(0).value
	if !p.accept(":") {
		return append(v, a)
	}
	d, b := 1.0, p.binary(sumLevel)(0).value
	if p.accept(":") {
		d, b = b, p.binary(sumLevel)(0).value
	}
	if math.IsInf(d, 0) {
		d = 0
	}
	if !p.fits(v, (b-a)/d) {
		return nil
	}
	if (b-a)/d < 0 {
		p.failf("the range from %v to %v in steps of %v is empty", a, b, d)
		return nil
	}
	return append(v, colon(a, d, b)...)
}

// fits reports whether parsing is still sound and v may grow by count numbers.
func (p *parser) fits(v []float64, count float64) bool {
	if math.IsNaN(count) || math.Abs(count)+float64(len(v)) > maxRangeLength {
		p.failf("a range needs finite ends, a finite nonzero step and at most %d points", maxRangeLength)
	} else if err := memory.CheckCount("the range", len(v)+int(math.Abs(count)), "points", rangeBytes); err != nil {
		p.failf("%v", err)
	}
	return p.err == nil
}

// colon is MATLAB's a:d:b. The last point is b if it comes within rounding of b,
// and the second half is counted back from it, so that errors do not pile up.
// The conversions keep products from being fused, which would change last bits.
func colon(a, d, b float64) []float64 {
	slack := 2 * eps * max(math.Abs(a), math.Abs(b))
	n := int(math.Round((b - a) / d))
	beyond := func() float64 { return sign(d) * (a + float64(float64(n)*d) - b) }
	if whole := a == math.Floor(a) && d == math.Floor(d); whole {
		slack = 0
	}
	if beyond() > slack {
		n--
	}
	last := a + float64(float64(n)*d)
	if beyond() > -slack {
		last = b
	}
	v := make([]float64, n+1)
	for k := 0; 2*k < n; k++ {
		step := float64(float64(k) * d)
		v[k], v[n-k] = a+step, last-step
	}
	if n%2 == 0 {
		v[n/2] = (a + last) / 2
	}
	return v
}
