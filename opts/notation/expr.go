package notation

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Expr is a real scalar expression in the time t.
type Expr struct {
	root    node
	varies  bool
	toggles []toggle
}

// node evaluates a subexpression and its derivative.
type node func(t float64) dual

// ParseExpr parses text with MATLAB's operators, precedence and elementary
// functions. A leading "@(t)" is allowed.
func ParseExpr(text string) (*Expr, error) {
	var root node
	p, err := parse(text, func(p *parser) {
		if p.accept("@") {
			p.expect("(")
			p.expect("t")
			p.expect(")")
		}
		root = p.binary(0)
	})
	if err != nil {
		return nil, err
	}
	return &Expr{root, p.varies, p.toggles}, nil
}

// Varies reports whether t occurs in e.
func (e *Expr) Varies() bool { return e.varies }

// At returns the value at t, or NaN where that is not real.
func (e *Expr) At(t float64) float64 { return e.root(t).value }

// Derivative returns the exact derivative at t. Jumps contribute nothing.
func (e *Expr) Derivative(t float64) float64 { return e.root(t).slope }

// maxDepth bounds the nesting of parentheses, brackets and JSON values.
const maxDepth = 200

// parser descends recursively. After an error it sees only the end of the text,
// so that every rule unwinds without checks of its own.
type parser struct {
	tokens  []token
	depth   int
	inList  bool // directly inside brackets, where "1 -2" is two elements
	varies  bool
	toggles []toggle // inner ones first
	err     error
}

// parse applies rule to the whole of text.
func parse(text string, rule func(*parser)) (*parser, error) {
	tokens, err := scan(text)
	p := &parser{tokens: tokens, err: err}
	if err == nil {
		rule(p)
		if p.next().text != "" {
			p.unexpected("an operator")
		}
	}
	if p.err != nil {
		return nil, fmt.Errorf("cannot read %.80q: %w", text, p.err)
	}
	return p, nil
}

func (p *parser) next() token { return p.tokens[0] }

func (p *parser) failf(format string, args ...any) node {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
	p.tokens = []token{{}}
	return constant(0)
}

func (p *parser) unexpected(want string) node {
	if t := p.next(); t.text != "" {
		return p.failf("expected %s at column %d, found %q", want, t.column, t.text)
	}
	return p.failf("expected %s at the end", want)
}

// accept consumes the next token if it is one of texts.
func (p *parser) accept(texts ...string) bool {
	found := slices.Contains(texts, p.next().text)
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected(strconv.Quote(text))
	}
}

// nested runs rule one level further in.
func (p *parser) nested(inList bool, rule func()) {
	if p.depth++; p.depth > maxDepth {
		p.failf("nested deeper than %d levels", maxDepth)
	}
	outer := p.inList
	p.inList = inList
	rule()
	p.inList = outer
	p.depth--
}

// levels lists the binary operators below the unary ones, loosest first.
var levels = [][]string{
	{"||"}, {"&&"}, {"|"}, {"&"},
	{"<", "<=", ">", ">=", "==", "~=", "!="},
	{"+", "-"},
	{"*", "/", `\`, ".*", "./", `.\`},
}

// sumLevel is the first of levels that binds tighter than the colon.
const sumLevel = 5

func (p *parser) binary(level int) node {
	if level == len(levels) {
		return p.unary(p.power)
	}
	x := p.binary(level + 1)
	for {
		op := p.next()
		startsElement := level == sumLevel && p.inList && op.spaced && op.text != "" && !p.tokens[1].spaced
		if startsElement || !p.accept(levels[level]...) {
			return x
		}
		y := p.binary(level + 1)
		p.noteToggle(op.text, x, y)
		x = apply2(operators[strings.TrimPrefix(op.text, ".")], x, y)
	}
}

// unary parses signs and negations in front of operand.
func (p *parser) unary(operand func() node) node {
	op := p.next().text
	if !p.accept("+", "-", "~", "!") {
		return operand()
	}
	var x node
	p.nested(p.inList, func() { x = p.unary(operand) })
	switch op {
	case "+":
		return x
	case "-":
		return apply1(negate, x)
	}
	return apply2(operators["=="], x, constant(0))
}

// power groups from the left and lets an exponent carry a sign: 2^3^2 is 64,
// -2^2 is -4 and 2^-1 is 0.5.
func (p *parser) power() node {
	x := p.primary()
	for {
		switch {
		case p.accept("'", ".'"):
		case p.accept("^", ".^"):
			x = apply2(power, x, p.unary(p.primary))
		default:
			return x
		}
	}
}

func (p *parser) primary() (x node) {
	t := p.next()
	switch {
	case p.accept("("):
		p.nested(false, func() { x = p.binary(0) })
		p.expect(")")
		return x
	case t.isNumber():
		p.accept(t.text)
		v, err := strconv.ParseFloat(strings.NewReplacer("d", "e", "D", "e").Replace(t.text), 64)
		if err != nil {
			return p.failf("%s is out of range", t.text)
		}
		return constant(v)
	case t.isName():
		p.accept(t.text)
		return p.named(t)
	}
	return p.unexpected("a number, a name or a parenthesis")
}

// named parses what follows a name.
func (p *parser) named(name token) node {
	if v, ok := constants[name.text]; ok {
		return constant(v)
	}
	if name.text == "t" {
		p.varies = true
		return func(t float64) dual { return dual{t, 1} }
	}
	if f, ok := functions1[name.text]; ok {
		args := p.arguments(name, 1)
		p.noteToggle(name.text, args...)
		return apply1(f, args[0])
	}
	if f, ok := functions2[name.text]; ok {
		args := p.arguments(name, 2)
		p.noteToggle(name.text, args...)
		return apply2(f, args[0], args[1])
	}
	known := slices.Concat([]string{"t", "pi"}, slices.Sorted(maps.Keys(functions1)), slices.Sorted(maps.Keys(functions2)))
	if nearest := Nearest(name.text, known); len(name.text) > 2 || strings.EqualFold(nearest, name.text) {
		return p.failf("unknown name %q at column %d (the nearest is %q)", name.text, name.column, nearest)
	}
	return p.failf("unknown name %q at column %d (the only variable is t)", name.text, name.column)
}

// arguments parses a call's parentheses, and returns count nodes even on error.
func (p *parser) arguments(name token, count int) []node {
	var args []node
	p.expect("(")
	p.nested(false, func() {
		for more := true; more; more = p.accept(",") {
			args = append(args, p.binary(0))
		}
	})
	p.expect(")")
	if len(args) != count {
		return slices.Repeat([]node{p.failf("%s at column %d takes %d argument(s), not %d", name.text, name.column, count, len(args))}, count)
	}
	return args
}
