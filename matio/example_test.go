package matio_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/gomess/gomess/matio"
	"gonum.org/v1/gonum/mat"
)

// Write a struct, then decode one of its fields.
func Example() {
	eqn := new(matio.Struct).
		Set("A_", matio.FromMatrix(mat.NewDiagDense(2, []float64{-1, -2}))).
		Set("B", matio.FromMatrix(mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6}))).
		Set("type", matio.Text("T"))
	var file bytes.Buffer
	if err := matio.Write(&file, matio.Auto, matio.Field{Name: "eqn", Value: eqn}); err != nil {
		log.Fatal(err)
	}

	f, err := matio.OpenReader(&file, "model.mat")
	if err != nil {
		log.Fatal(err)
	}
	fields, err := f.List("eqn")
	if err != nil {
		log.Fatal(err)
	}
	for _, field := range fields {
		fmt.Println(field.Name, field)
	}
	v, err := f.Read("eqn.B")
	if err != nil {
		log.Fatal(err)
	}
	b, err := matio.ToDense(v)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.RawRowView(1))
	// Output:
	// A_ 2x2 sparse double
	// B 2x3 double
	// type 1x1 char
	// [4 5 6]
}

// Write and read a cell with one element in memory at a time.
func ExampleCellStream() {
	gains := &matio.CellStream{
		Len:   3,
		Shape: func(int) (rows, cols int) { return 1, 2 },
		Matrix: func(i int) (mat.Matrix, error) {
			return mat.NewDense(1, 2, []float64{float64(i), 0.5}), nil
		},
	}
	out := matio.Field{Name: "out", Value: new(matio.Struct).Set("Ks", gains)}
	var file bytes.Buffer
	if err := matio.Write(&file, matio.Auto, out); err != nil {
		log.Fatal(err)
	}

	f, err := matio.OpenReader(&file, "result.mat")
	if err != nil {
		log.Fatal(err)
	}
	err = f.Each("out.Ks", func(i int, v matio.Value) error {
		fmt.Println(i, v.(*matio.Numeric).Re)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0 [0 0.5]
	// 1 [1 0.5]
	// 2 [2 0.5]
}
