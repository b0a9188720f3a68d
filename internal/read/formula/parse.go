package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/text"
)

const (
	// MaxDepth is how deep parentheses, calls, signs and powers may nest. The
	// terms of a sum and the factors of a product do not nest.
	MaxDepth = 1000

	// MaxNodes is how many numbers, names and operations one [Parser] takes in all.
	MaxNodes = 4_000_000
)

// An Error is a fault in a formula.
type Error struct {
	Offset  int // In bytes from the start of the formula.
	Message string
}

func (e *Error) Error() string { return e.Message }

// A Parser reads the formulas of one problem, by the grammar
//
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/") signed}
//	signed  = ("+" | "-") signed | atom ["^" signed]
//	atom    = number | name | function "(" sum ")" | "(" sum ")" |
//	          ("min" | "max") "(" sum "," sum {"," sum} ")"
//
// Functions and pi may be in any letter case. A variable named pi hides the constant.
// A name is a function only before "(", so a variable may be named like one.
type Parser struct {
	names []string
	index map[string]int32
	spent int // Nodes made so far.

	source    text.Span
	last, tok token // The token just taken, and the next.
	depth     int
	nodes     Expr
	err       *Error // The first error. After it, tok is the end.
}

// NewParser returns a parser for formulas in the given variables, which are distinct.
func NewParser(variables []string) *Parser {
	p := &Parser{names: variables, index: make(map[string]int32, len(variables))}
	for i, name := range variables {
		p.index[name] = int32(i)
	}
	return p
}

// Parse reads a formula. Any error is an [*Error].
func (p *Parser) Parse(source string) (Expr, error) {
	p.start(source)
	e := p.side()
	if isRelation(p.tok.kind) {
		p.failf(p.tok, "a formula is expected here, not a comparison")
	}
	if err := p.finish(); err != nil {
		return nil, err
	}
	return e, nil
}

// ParseComparison reads a comparison or a range, as formulas that must be zero (if
// equality is true) or nonnegative. They are left − right for an equality, and
// otherwise greater − lesser; a range gives two, its lower limit first. Any
// error is an [*Error].
func (p *Parser) ParseComparison(source string) (rows []Expr, equality bool, err error) {
	sides, relation, err := p.ParseSides(source)
	if err != nil {
		return nil, false, err
	}
	if relation != '≤' {
		slices.Reverse(sides)
	}
	for i := range len(sides) - 1 {
		rows = append(rows, difference(sides[i+1], sides[i]))
	}
	return rows, relation == '=', nil
}

// ParseSides reads a comparison as its two sides, or a range as its three, from left to
// right. The relation is '≤', '≥' or '='. Any error is an [*Error].
func (p *Parser) ParseSides(source string) (sides []Expr, relation rune, err error) {
	p.start(source)
	sides = []Expr{p.side()}
	relation = p.tok.kind
	if relation == endToken {
		p.failf(p.tok, "a constraint needs a comparison: <=, >= or ==")
	}
	for isRelation(p.tok.kind) {
		if len(sides) == 3 || len(sides) == 2 && (p.tok.kind != relation || relation == '=') {
			p.failf(p.tok, "only a range chains comparisons, as in 1 <= x <= 4; write separate constraints")
		}
		if len(sides) == 2 {
			p.spent += len(sides[1]) // The middle of a range is in both rows.
		}
		p.advance()
		sides = append(sides, p.side())
	}
	return sides, relation, p.finish()
}

func isRelation(kind rune) bool { return kind == '≤' || kind == '≥' || kind == '=' }

func (p *Parser) start(source string) {
	p.source, p.tok, p.err = text.Span{Text: source}, token{}, nil
	p.advance()
}

func (p *Parser) finish() error {
	if p.tok.kind != endToken {
		p.failf(p.tok, "%s", misplaced(p.last, p.tok))
	}
	if p.err != nil {
		return p.err
	}
	return nil
}

func (p *Parser) advance() {
	if p.err == nil {
		p.last, p.tok = p.tok, scan(p.source.From(p.tok.End()))
	}
}

func (p *Parser) failf(at token, format string, args ...any) {
	if p.err == nil {
		p.err = &Error{Offset: at.At, Message: fmt.Sprintf(format, args...)}
	}
	p.tok.kind = endToken
}

func (p *Parser) emit(n Node) {
	if p.spent++; p.spent > MaxNodes {
		p.failf(p.last, "the formulas pass the limit of %d numbers, names and operations", MaxNodes)
	}
	p.nodes = append(p.nodes, n)
}

// side reads a sum into a tree of its own.
func (p *Parser) side() Expr {
	p.nodes = p.nodes[:0]
	p.sum()
	if p.err != nil {
		return nil
	}
	if e := p.nodes; len(e) > 1<<16 { // Too long to keep twice.
		p.nodes = nil
		return e
	}
	return slices.Clone(p.nodes)
}

func (p *Parser) sum() { p.series(p.product, '+', Add, '-', Sub) }

func (p *Parser) product() { p.series(p.signed, '*', Mul, '/', Div) }

// series reads operands joined, from the left, by either of two signs.
func (p *Parser) series(operand func(), sign rune, op Op, inverseSign rune, inverse Op) {
	for operand(); p.tok.kind == sign || p.tok.kind == inverseSign; {
		n := Node{Op: op}
		if p.tok.kind == inverseSign {
			n.Op = inverse
		}
		p.advance()
		operand()
		p.emit(n)
	}
}

// signed is on every path of the recursion, so it alone counts the depth.
func (p *Parser) signed() {
	if p.depth > MaxDepth {
		p.failf(p.last, "the formula nests deeper than the limit of %d", MaxDepth)
		return
	}
	p.depth++
	if sign := p.tok.kind; sign == '+' || sign == '-' {
		p.advance()
		p.signed()
		if sign == '-' {
			p.emit(Node{Op: Neg})
		}
	} else if p.atom(); p.tok.kind == '^' {
		p.advance()
		p.signed()
		p.emit(Node{Op: Pow})
	}
	p.depth--
}

func (p *Parser) atom() {
	switch t := p.tok; t.kind {
	case numberToken:
		v, err := text.ParseNumber(t.Text)
		if err != nil {
			p.failf(t, "%s %v", text.Quote(t.Text), err)
		}
		p.advance()
		p.emit(Node{Op: Number, Value: v})
	case nameToken:
		if p.advance(); p.tok.kind == '(' {
			p.call(t)
		} else {
			p.name(t)
		}
	case '(':
		p.group()
	default:
		p.failf(t, "%s", missingOperand(p.last, t))
	}
}

func (p *Parser) group() {
	open := p.tok
	p.advance()
	p.sum()
	p.closeGroup(open)
}

// extremum reads the arguments of min or max.
func (p *Parser) extremum(name token, op Op) {
	open := p.tok
	p.advance()
	p.sum()
	if p.tok.kind == ')' {
		p.failf(p.tok, "%s takes two or more arguments, as in %[1]s(x, 0)", name.Text)
	}
	for p.tok.kind == ',' {
		p.advance()
		p.sum()
		p.emit(Node{Op: op})
	}
	p.closeGroup(open)
}

func (p *Parser) closeGroup(open token) {
	switch {
	case p.tok.kind == ')':
		p.advance()
	case p.tok.kind == endToken || isRelation(p.tok.kind):
		p.failf(open, `this "(" is never closed`)
	default:
		p.failf(p.tok, "%s", misplaced(p.last, p.tok))
	}
}

func (p *Parser) call(name token) {
	op, ok := functionNamed(name.Text)
	_, variable := p.index[name.Text]
	switch {
	case ok && op.Operands() == 2:
		p.extremum(name, op)
	case ok:
		p.group()
		p.emit(Node{Op: op})
	case variable || isPi(name.Text):
		p.failf(p.tok, "%s", misplaced(name, p.tok))
	default:
		p.failf(name, "%s", unknownFunction(name.Text))
	}
}

func (p *Parser) name(t token) {
	if i, ok := p.index[t.Text]; ok {
		p.emit(Node{Op: Variable, Index: i})
	} else if isPi(t.Text) {
		p.emit(Node{Op: Pi, Value: math.Pi})
	} else {
		p.failf(t, "%s", unknownName(t.Text, p.names))
	}
}

func isPi(name string) bool { return strings.EqualFold(name, "pi") || name == "π" }
