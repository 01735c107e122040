// Package plant holds what outlasts the equations of one system: its structure, its
// units, its ordering and its factorizations. It gives each equation in the solvers'
// form and coordinates.
//
// Both types become F X Mᵀ + M X Fᵀ − M X B R⁻¹ Bᵀ X Mᵀ + W, and Z Zᵀ is L D Lᵀ until output.
// The system.Dynamics last; Scaled, Transposed and Connect give them the units, the type and
// the ports of one equation. The transpose shares everything, but an unsymmetric model in poor
// units is factored in those of each equation.
//
// # Threads, memory and cancellation
//
// They reach the kernels without arguments: a call of a mess.System enters a scope of package
// par, which belongs to its goroutine. The user's functions run outside it. The memory budget
// counts blocks of vectors and factorizations, not the model's matrices.
//
// Two panics end a call, and code in between does not check: a *memory.Error from a large
// allocation, and a *par.Stopped 0.7 s after cancellation. The System returns them as errors
// and drops what it kept, so nothing half changed is used or saved. The program ends itself
// 1.5 s after a signal.
//
// # Adding a kind of model
//
//  1. Implement pencil.Pencil, as structured/pencil.go does. A pencil.Family factors and caches
//     any combination of matrices.
//  2. Implement system.Dynamics, whose At(t) returns that pencil, the same value while nothing
//     varies, and a [Source] that makes them.
//  3. Name it in mess/operators.go, build it in Equation.source, and list any new matrix in the
//     slots of mess/model and in the fingerprint of mess/result.
//  4. Add its dense reduction to eachStructured in mess/structured_test.go, which runs every
//     solver against it.
//
// No solver changes. A further second-order form is one entry in structured/forms.go.
package plant
