// Command gen writes the assembly of package kernel. It is a module of its own,
// so that users of gomess do not depend on avo. Run it with go generate.
package main

import (
	"flag"
	"log"
	"os"

	. "github.com/mmcloughlin/avo/build"
)

func main() {
	neonFile := flag.String("neon", "", "arm64 assembly output file")
	flag.Parse()
	if err := os.WriteFile(*neonFile, neonSource(), 0o644); err != nil {
		log.Fatal(err)
	}
	for _, s := range []*isa{{name: "AVX2", lanes: 4, tileRows: 4}, {name: "AVX512", lanes: 8, tileRows: 8}} {
		s.strip()
		s.vectorKernels()
	}
	transpose()
	Generate()
}
