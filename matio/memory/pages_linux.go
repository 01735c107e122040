package memory

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for huge pages in the range from which the heap will be
// served first, by allocating it untouched and freeing it again. Faulting it in
// by small pages takes a third of a short solve.
func preferHugePages(bytes int) {
	// Where the kernel declines, small pages do.
	_ = unix.Madvise(make([]byte, bytes), unix.MADV_HUGEPAGE)
	runtime.GC()
}
