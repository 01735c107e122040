package hdf5

// array reads the fixed and extensible arrays, which hold an element for each chunk.
type array struct {
	*allowance
	elementBytes uint64
	pageLength   uint64 // a longer block is cut into pages, of which some may be unwritten
	visit        func(number uint64, element *cursor) error
}

const (
	// arrayPrefixBytes is the mark, the version, the client and the header's address.
	arrayPrefixBytes = 14
	// maxArrayBits keeps the sizes of blocks from overflowing.
	maxArrayBits = 48
)

// arrayBlock returns a cursor on the n bytes after the prefix of a block.
func (a *array) arrayBlock(address, n uint64, mark string) *cursor {
	c := a.block(address, arrayPrefixBytes+n, mark)
	c.skip(arrayPrefixBytes - len(mark))
	return c
}

// elements visits the next n elements of c, whose numbers start at first.
func (a *array) elements(c *cursor, first, n uint64) error {
	for i := uint64(0); i < n && c.err == nil; i++ {
		if element := c.bytes(int(a.elementBytes)); c.err == nil {
			c.fail(a.visit(first+i, &cursor{b: element}))
		}
	}
	return c.err
}

// pageCount is 0 for a block that is not cut into pages.
func (a *array) pageCount(n uint64) uint64 {
	if n <= a.pageLength {
		return 0
	}
	return (n-1)/a.pageLength + 1
}

// pages visits n elements in pages at address. The bits of written, from the one
// numbered bit on, tell which pages exist.
func (a *array) pages(address, first, n uint64, written []byte, bit uint64) error {
	for at := uint64(0); at < n; at, bit = at+a.pageLength, bit+1 {
		if bit/8 >= uint64(len(written)) {
			return errTree
		}
		length := min(a.pageLength, n-at)
		if written[bit/8]&(0x80>>(bit%8)) != 0 {
			if err := a.elements(a.block(address, length*a.elementBytes, ""), first+at, length); err != nil {
				return err
			}
		}
		address += length*a.elementBytes + checksumBytes
	}
	return nil
}

func (f *File) fixedArray(address uint64, visit func(number uint64, element *cursor) error) error {
	c := f.checked(address, 24, "FAHD")
	c.skip(2)
	a := &array{f.allowance(), c.uint(1), 1 << min(c.uint(1), maxArrayBits), visit}
	n, data := c.uint(8), c.uint(8)
	if n > 1<<maxArrayBits {
		c.fail(errTree)
	}
	if c.err != nil || data == undefined {
		return c.err
	}
	bitmapBytes := (a.pageCount(n) + 7) / 8
	if bitmapBytes == 0 {
		return a.elements(a.arrayBlock(data, n*a.elementBytes, "FADB"), 0, n)
	}
	if c = a.arrayBlock(data, bitmapBytes, "FADB"); c.err != nil {
		return c.err
	}
	return a.pages(data+arrayPrefixBytes+bitmapBytes+checksumBytes, 0, n, c.b, 0)
}

// extensibleArray reads an index block of the first elements, then tiers of data
// blocks. From tier to tier their length and their number double by turns. The index
// block points to those of the first tiers, and to a secondary block for each other.
func (f *File) extensibleArray(address uint64, visit func(number uint64, element *cursor) error) error {
	c := f.checked(address, 68, "EAHD")
	c.skip(2)
	elementBytes, lengthBits, first, minLength, minBlocks := c.uint(1), c.int(1), c.uint(1), c.uint(1), c.uint(1)
	a := &array{f.allowance(), elementBytes, 1 << min(c.uint(1), maxArrayBits), visit}
	c.skip(48)
	index, offsetBytes := c.uint(8), uint64(lengthBits+7)/8
	tiers, directTiers := 1+lengthBits-log2(minLength), 2*log2(minBlocks)
	if lengthBits > maxArrayBits || !isPowerOfTwo(minLength) || !isPowerOfTwo(minBlocks) || tiers < directTiers {
		c.fail(errTree)
	}
	if c.err != nil || index == undefined {
		return c.err
	}
	c = a.arrayBlock(index, first*elementBytes+8*(2*(minBlocks-1)+uint64(tiers-directTiers)), "EAIB")
	c.fail(a.elements(c, 0, first))
	for tier := 0; tier < tiers && c.err == nil; tier++ {
		blocks, length := uint64(1)<<(tier/2), minLength<<((tier+1)/2)
		pointers, pages, written := c, a.pageCount(length), []byte(nil)
		if tier >= directTiers {
			secondary, bitmapBytes := c.uint(8), blocks*((pages+7)/8)
			if secondary == undefined {
				first += blocks * length
				continue
			}
			pointers = a.arrayBlock(secondary, offsetBytes+bitmapBytes+8*blocks, "EASB")
			pointers.skip(int(offsetBytes))
			written = pointers.bytes(int(bitmapBytes))
		}
		for k := uint64(0); k < blocks && pointers.err == nil; k, first = k+1, first+length {
			switch data := pointers.uint(8); {
			case data == undefined:
			case pages > 0:
				pointers.fail(a.pages(data+arrayPrefixBytes+offsetBytes+checksumBytes, first, length, written, k*pages))
			default:
				block := a.arrayBlock(data, offsetBytes+length*elementBytes, "EADB")
				block.skip(int(offsetBytes))
				pointers.fail(a.elements(block, first, length))
			}
		}
		c.fail(pointers.err)
	}
	return c.err
}
