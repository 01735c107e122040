package memory

import "golang.org/x/sys/unix"

// bounds counts all the machine's memory but our own: macOS compresses and swaps
// other processes to make room.
func bounds() []bound {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return nil
	}
	own := readHeap()
	return []bound{{name: "the machine", bytes: float64(total) - (own.mapped - own.released)}}
}
