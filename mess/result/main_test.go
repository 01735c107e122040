package result

import (
	"testing"

	"github.com/gomess/gomess/matio/memory"
)

// TestMain sets the collector as the program does. With Go's default, page
// faults take a fifth of these tests' time.
func TestMain(m *testing.M) {
	memory.TuneCollector()
	m.Run()
}
