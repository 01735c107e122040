package ordering

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func fromEdges(n int, edges [][2]int) Graph {
	lists := make([][]int32, n)
	for _, e := range edges {
		if e[0] != e[1] {
			lists[e[0]] = append(lists[e[0]], int32(e[1]))
			lists[e[1]] = append(lists[e[1]], int32(e[0]))
		}
	}
	g := Graph{Ptr: []int{0}}
	for _, l := range lists {
		slices.Sort(l)
		g.Adj = append(g.Adj, slices.Compact(l)...)
		g.Ptr = append(g.Ptr, len(g.Adj))
	}
	return g
}

// mesh returns a grid whose layers are cut into triangles.
func mesh(nx, ny, nz int) Graph {
	var edges [][2]int
	for v := range nx * ny * nz {
		x, y, z := v%nx, v/nx%ny, v/(nx*ny)
		for _, d := range [][3]int{{1, 0, 0}, {0, 1, 0}, {1, 1, 0}, {0, 0, 1}} {
			if x+d[0] < nx && y+d[1] < ny && z+d[2] < nz {
				edges = append(edges, [2]int{v, v + d[0] + nx*(d[1]+ny*d[2])})
			}
		}
	}
	return fromEdges(nx*ny*nz, edges)
}

func awkwardGraphs() map[string]Graph {
	rng := rand.New(rand.NewPCG(1, 2))
	graphs := map[string]Graph{
		"empty": fromEdges(0, nil), "point": fromEdges(1, nil), "no edges": fromEdges(900, nil),
		"path": mesh(1000, 1, 1), "plane": mesh(35, 30, 1), "cube": mesh(10, 10, 9),
	}
	var star, clique [][2]int
	for v := range 900 {
		star = append(star, [2]int{v % 5, v}, [2]int{7, v})
		clique = append(clique, [2]int{v % 30, v / 30})
	}
	graphs["stars"], graphs["clique"] = fromEdges(900, star), fromEdges(30, clique)
	for i := range 30 {
		n := 2 + rng.IntN(900)
		edges := make([][2]int, rng.IntN(3*n))
		for k := range edges {
			edges[k] = [2]int{rng.IntN(n), rng.IntN(n)}
		}
		graphs[fmt.Sprint("random ", i)] = fromEdges(n, edges)
	}
	return graphs
}

var methods = map[string]func(Graph, []int32){"minimum degree": minimumDegree, "dissection": dissect}

// simulate eliminates on a full table of the entries.
func simulate(g Graph, order []int32) (parent, count []int32) {
	n := len(order)
	position, entry := Inverse(order), make([]bool, n*n)
	parent, count = filled(n, -1), filled(n, 1)
	for j, v := range order {
		for _, u := range g.Neighbours(v) {
			entry[j*n+int(position[u])] = true
		}
		for i := j + 1; i < n; i++ {
			if entry[j*n+i] {
				if count[j]++; parent[j] < 0 {
					parent[j] = int32(i)
				}
				entry[int(parent[j])*n+i] = true
			}
		}
	}
	return parent, count
}

func TestTreeMatchesSimulatedElimination(t *testing.T) {
	for name, g := range awkwardGraphs() {
		for method, f := range methods {
			tree := eliminate(g, orderWith(g, f))
			if !slices.Equal(slices.Sorted(slices.Values(tree.Order)), sequence(g.Len())) {
				t.Fatalf("%s, %s: not a permutation", name, method)
			}
			parent, count := simulate(g, tree.Order)
			if !slices.Equal(parent, tree.Parent) || !slices.Equal(count, tree.Count) {
				t.Errorf("%s, %s: wrong tree or counts", name, method)
			}
		}
	}
}

func TestForestsHaveNoFill(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var edges [][2]int
	for v := 1; v < 3000; v++ {
		edges = append(edges, [2]int{v, rng.IntN(v)})
	}
	if c := slices.Max(Best(fromEdges(3000, edges), nil).Count); c != 2 {
		t.Errorf("a column has %d entries, want at most 2", c)
	}
}

func TestMeshWork(t *testing.T) {
	// George's dissection of a k×k grid takes 829/84·k³ multiplications.
	const k = 200
	if got, limit := Best(mesh(k, k, 1), nil).Work(), 829.0/84*k*k*k; got > limit {
		t.Errorf("plane: work %.3g, want at most %.3g", got, limit)
	}
	cube := mesh(24, 24, 24)
	if got, amd := Best(cube, nil).Work(), eliminate(cube, orderWith(cube, minimumDegree)).Work(); got > 0.7*amd {
		t.Errorf("cube: work %.3g against %.3g by minimum degree", got, amd)
	}
}

func TestOrderIgnoresThreadCount(t *testing.T) {
	g := mesh(70, 60, 1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	serial := orderWith(g, dissect)
	runtime.GOMAXPROCS(3)
	if !slices.Equal(serial, orderWith(g, dissect)) {
		t.Error("the orders differ")
	}
}

func BenchmarkOrder(b *testing.B) {
	for _, size := range [][3]int{{72, 72, 1}, {224, 224, 1}, {707, 707, 1}, {40, 40, 40}} {
		g := mesh(size[0], size[1], size[2])
		for method, f := range methods {
			b.Run(fmt.Sprint(size, method), func(b *testing.B) {
				var tree Tree
				for b.Loop() {
					tree = eliminate(g, orderWith(g, f))
				}
				var entries float64
				for _, c := range tree.Count {
					entries += float64(c)
				}
				b.ReportMetric(entries/1e6, "Mentries")
				b.ReportMetric(tree.Work()/1e6, "Mmults")
			})
		}
	}
}
