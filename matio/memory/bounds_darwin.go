package memory

import (
	"runtime/metrics"

	"golang.org/x/sys/unix"
)

// bounds counts all the machine's memory but our own: macOS compresses and swaps
// other processes to make room.
func bounds() []bound {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return nil
	}
	own := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(own)
	return []bound{{name: "the machine", bytes: float64(total) - float64(own[0].Value.Uint64()), virtual: true}}
}
