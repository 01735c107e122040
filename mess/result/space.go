package result

import (
	"errors"
	"fmt"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/checkpoint"
)

// freeSpace is a variable so that tests can fill a disk.
var freeSpace = checkpoint.FreeSpace

var errDiskFull = errors.New("the disk is full (bdf.save_steps makes a result smaller)")

// pointBytes returns the size of one saved point whose solution has the given rank.
func (s *stream) pointBytes(rank int) int64 {
	const headers = 64
	n, eq := int64(s.Model.Equation.Order()), s.Model.Equation
	rowsOfK, _ := eq.C.Dims()
	if eq.Type == mess.TypeT {
		_, rowsOfK = eq.B.Dims()
	}
	size := 8*n*int64(rowsOfK) + headers
	if r := int64(rank); s.Options.BDF.SaveSolution {
		size += 8*(n+r)*r + 2*headers
	}
	return size
}

// checkSpace refuses a run whose journal and result cannot both fit, even if the
// rank stays at 1.
func (s *stream) checkSpace() error {
	points := len(savePlan{s.Options.BDF.TimeSteps, s.Options.BDF.SaveSteps}.saved())
	size := int64(points) * s.pointBytes(1)
	need := 2*size - int64(len(s.journal.Entries()))*s.pointBytes(1)
	if free, known := freeSpace(s.out.folder.Path); known && free < need {
		return fmt.Errorf("%s cannot fit on the disk: its %d grid points take at least %s, which with the working copy needs %s, "+
			"but %s are free; save fewer points with bdf.save_steps",
			s.Output, points, memory.Format(float64(size)), memory.Format(float64(need)), memory.Format(float64(free)))
	}
	return nil
}

// diskNearlyFull reports whether to stop now, while a checkpoint still fits.
func (s *stream) diskNearlyFull() bool {
	if s.Options.CheckpointSeconds == 0 {
		return false
	}
	// A state holds a few more solutions than the order, and the statistics. The
	// rank is that of the step before. A recycled basis may be wider, as the last state shows.
	n := int64(s.Model.Equation.Order())
	rank := s.latest.Rank*5/4 + 8
	order := s.Options.BDF.Step
	if s.Options.BDF.RelTol > 0 {
		order = bdf.MaxOrder
	}
	state := int64(order+2) * 8 * (n + int64(rank)) * int64(rank)
	if s.resumable() {
		state = max(state, s.stored.PayloadSize()*5/4)
	}
	reserve := state + 64*int64(s.latest.Step) + s.pointBytes(rank) + 1<<16
	below := func(bytes int64) bool {
		free, known := freeSpace(s.out.folder.Path)
		return known && free < bytes
	}
	// Waiting for the journal is needed only when its backlog could matter.
	return below(reserve+s.pointBytes(rank)+checkpoint.Backlog) && s.journal.Flush() == nil && below(reserve)
}
