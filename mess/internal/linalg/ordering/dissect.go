package ordering

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// leafSize is the size of the parts that are left to minimum degree.
const leafSize = 400

// dissect reorders the vertices of g by nested dissection: a small separator
// comes last, after the two parts that it leaves, each ordered likewise.
func dissect(g Graph, vertices []int32) {
	extractors := sync.Pool{New: func() any { return newExtractor(g) }}
	for parts := [][]int32{vertices}; len(parts) > 0; {
		halves := make([][]int32, 2*len(parts))
		par.For(len(parts), func(i int) {
			e := extractors.Get().(*extractor)
			defer extractors.Put(e)
			halves[2*i], halves[2*i+1] = e.split(parts[i])
		})
		parts = parts[:0]
		for _, h := range halves {
			if len(h) > 0 {
				parts = append(parts, h)
			}
		}
	}
}

// split rearranges vertices into two parts and a separator, and returns the
// parts. Where that does not pay, it orders them for good and returns nothing.
func (e *extractor) split(vertices []int32) (a, b []int32) {
	if len(vertices) > leafSize {
		c := separate(unitWeights(e.induced(vertices)))
		if smaller := min(c.weight[left], c.weight[right]); smaller > c.weight[separator] {
			var groups [3][]int32
			for k, v := range vertices {
				groups[c.side[k]] = append(groups[c.side[k]], v)
			}
			a = vertices[:copy(vertices, groups[left])]
			rest := vertices[len(a):]
			b = rest[:copy(rest, groups[right])]
			copy(rest[len(b):], groups[separator])
			return a, b
		}
	}
	minimumDegree(e.withHalo(vertices), vertices)
	return nil, nil
}
