package memory

import "golang.org/x/sys/unix"

func preferHugePages(block []byte) {
	// Where the kernel declines, small pages do.
	_ = unix.Madvise(block, unix.MADV_HUGEPAGE)
}
