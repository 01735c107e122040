package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

var globalMemoryStatusEx = windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")

// bounds gives what may still be committed, in memory or the page file.
func bounds() []bound {
	var status struct { // MEMORYSTATUSEX
		length, _         uint32
		_                 [3]uint64
		availablePageFile uint64
		_                 [3]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	if ok, _, _ := globalMemoryStatusEx.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return nil
	}
	return []bound{{name: "the machine", bytes: float64(status.availablePageFile)}}
}
