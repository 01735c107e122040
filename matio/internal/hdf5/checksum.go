package hdf5

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

const checksumBytes = 4

// ignoreChecksums lets a fuzzer reach the parsers behind them.
var ignoreChecksums bool

// checked is signed for a structure of the newer format, whose n bytes are followed
// by their checksum.
func (f *File) checked(address, n uint64, mark string) *cursor {
	c := f.read(address, max(n, n+checksumBytes))
	body := c.bytes(int(n))
	stored := uint32(c.uint(checksumBytes))
	c.b = body
	c.expect(mark, address)
	c.verify(body, stored, address)
	return c
}

func (c *cursor) verify(b []byte, stored uint32, address uint64) {
	if c.err == nil && lookup3(b) != stored && !ignoreChecksums {
		c.fail(fmt.Errorf("the HDF5 structure at address %d fails its checksum: the file is damaged", address))
	}
}

// lookup3 is Jenkins's hash of that name, with the seed 0.
func lookup3(data []byte) uint32 {
	seed := 0xdeadbeef + uint32(len(data))
	v := [3]uint32{seed, seed, seed}
	for len(data) > 0 {
		var block [12]byte
		data = data[copy(block[:], data):]
		for i := range v {
			v[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
		if len(data) > 0 {
			for i, turn := range [...]int{4, 6, 8, 16, 19, 4} {
				x, y, z := &v[i%3], &v[(i+1)%3], &v[(i+2)%3]
				*x = (*x - *z) ^ bits.RotateLeft32(*z, turn)
				*z += *y
			}
			continue
		}
		for i, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
			x, z := &v[(i+2)%3], v[(i+1)%3]
			*x = (*x ^ z) - bits.RotateLeft32(z, turn)
		}
	}
	return v[2]
}
