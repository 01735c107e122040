package pencil

import (
	"sync/atomic"
	"weak"

	"github.com/gomess/gomess/mess/internal/linalg/factor"
)

// budget bounds a part of the cache. The part may exceed the bytes to hold the
// least number of factorizations, however large they are.
type budget struct{ least, most, bytes int }

// Many iterations never repeat a shift, so a factorization gets little room
// until it is asked for again.
var (
	newcomerBudget = budget{least: 1, most: 48, bytes: 32 << 20}
	regularBudget  = budget{least: 1, most: 96, bytes: 2 << 30}
)

// maxRecords bounds the number of matrices whose last use is remembered.
const maxRecords = 2048

// record is what the cache knows of a matrix.
type record struct {
	factor *factor.Factor // nil if not held
	used   int            // the time of the latest request
	before int            // that of the one before, or 0
	first  int            // that of the first
	spent  int            // columns solved for without a factorization
	sign   *int           // of a factorization, which it outlasts, or from multigrid
	// columns counts those solved for by any method, and stalled says that multigrid has failed.
	columns int
	stalled bool
	// lent is the factorization that Expect has returned, if anything still holds it.
	lent atomic.Pointer[weak.Pointer[factor.Factor]]
}

// cache holds factorizations. Its decisions depend on the sequence of requests, and its budget.
type cache struct {
	records             map[string]*record
	newcomers, regulars shelf
	clock               int
	epoch               int // the time of the latest call of moveOn
}

// shelf is a set of records that hold a factorization.
type shelf struct {
	budget
	records []*record
	held    int // bytes
}

func newCache(s *Shared) *cache {
	newcomers, regulars := newcomerBudget, regularBudget
	if s.Room > 0 {
		newcomers.bytes, regulars.bytes = min(newcomers.bytes, s.Room/2), s.Room/2
	}
	if s.Lasting {
		newcomers = budget{least: 1, most: maxRecords / 4, bytes: min(regulars.bytes, s.roomForExpected())}
	}
	return &cache{records: map[string]*record{}, newcomers: shelf{budget: newcomers}, regulars: shelf{budget: regulars}}
}

// request returns the record of a matrix, and counts that as a use.
func (c *cache) request(key string) *record {
	c.clock++
	r := c.record(key)
	if r.first == 0 {
		r.first = c.clock
	}
	r.before, r.used = r.used, c.clock
	return r
}

// record returns that of a matrix, which may be new.
func (c *cache) record(key string) *record {
	r := c.records[key]
	if r == nil {
		c.forget()
		r = new(record)
		c.records[key] = r
	}
	return r
}

// sign returns that of a matrix, if it has been factored.
func (c *cache) sign(key string) (sign int, known bool) {
	if r := c.records[key]; r != nil && r.sign != nil {
		return *r.sign, true
	}
	return 0, false
}

// forget drops old records that hold nothing.
func (c *cache) forget() {
	if len(c.records) < maxRecords {
		return
	}
	for key, r := range c.records {
		if r.factor == nil && (r.used == 0 || r.used < c.clock-maxRecords/2) {
			delete(c.records, key)
		}
	}
}

// moveOn drops the factorizations that belong to one time: all but those that
// were asked for both before and since the last call.
func (c *cache) moveOn() {
	for _, s := range []*shelf{&c.newcomers, &c.regulars} {
		for i := len(s.records) - 1; i >= 0; i-- {
			if r := s.records[i]; r.first > c.epoch || r.used <= c.epoch {
				s.evict(i)
			}
		}
	}
	c.epoch = c.clock
}

// prepare lets go of the newcomer that another like it would displace, so that
// its memory is free for the next factorization.
func (c *cache) prepare() {
	if s := &c.newcomers; s.held > 0 && s.held+s.held/len(s.records) > s.bytes {
		c.newcomers.evict(c.newcomers.oldest())
	}
}

// store keeps the factorization of r for as long as there is room, and reports
// whether that is among the regulars.
func (c *cache) store(r *record, f *factor.Factor) (regular bool) {
	if r.factor != nil { // another thread was faster, or a shift was named twice
		return true
	}
	r.factor, r.sign = f, new(f.Sign())
	if regular = r.before > 0 && c.promote(r); !regular {
		c.newcomers.add(r)
	}
	for c.newcomers.overfull(0, 0) {
		c.newcomers.evict(c.newcomers.oldest())
	}
	return regular
}

// promote makes r a regular at the cost of those that have not been used since
// its previous use. A cycle of shifts that is too long for the cache thus keeps
// some of its factorizations, where evicting the oldest would keep none.
func (c *cache) promote(r *record) bool {
	for c.regulars.overfull(1, r.factor.Bytes()) {
		i := c.regulars.oldest()
		if c.regulars.records[i].used > r.before {
			return false
		}
		c.regulars.evict(i)
	}
	c.regulars.add(r)
	return true
}

// overfull reports whether the shelf, with the given additions, is over budget.
func (s *shelf) overfull(count, bytes int) bool {
	count += len(s.records)
	return count > s.least && (count > s.most || s.held+bytes > s.bytes)
}

func (s *shelf) add(r *record) {
	s.records, s.held = append(s.records, r), s.held+r.factor.Bytes()
}

func (s *shelf) oldest() int {
	at := 0
	for i, r := range s.records {
		if r.used < s.records[at].used {
			at = i
		}
	}
	return at
}

func (s *shelf) evict(i int) {
	r, last := s.records[i], len(s.records)-1
	s.held, r.factor = s.held-r.factor.Bytes(), nil
	s.records[i], s.records = s.records[last], s.records[:last]
}
