package recycle

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
)

// Snapshots are taken every few steps, and thinned to ages about ageRatio apart.
const (
	snapshotInterval = 8
	ageRatio         = 3
	maxAge           = 200
)

// snapshots are earlier centre matrices at ages that grow geometrically. Their
// span holds the derivatives of X, and so tells a cut what the next steps need.
type snapshots struct {
	ys    []dense.Mat // newest first, each in as much of the basis as there was
	steps []int
	spare dense.Mat
}

func (s *snapshots) observe(y dense.Mat, step int) {
	if step%snapshotInterval != 0 {
		return
	}
	reshape(&s.spare, y.Rows, y.Cols).CopyFrom(y)
	s.ys, s.steps, s.spare = slices.Insert(s.ys, 0, s.spare), slices.Insert(s.steps, 0, step), dense.Mat{}
	age := func(i int) int { return step - s.steps[i] + snapshotInterval }
	for i := len(s.ys) - 1; i > 0; i-- {
		if age(i) > maxAge || i+1 < len(s.ys) && age(i+1) <= ageRatio*age(i-1) {
			s.spare = s.ys[i]
			s.ys, s.steps = slices.Delete(s.ys, i, i+1), slices.Delete(s.steps, i, i+1)
		}
	}
}
