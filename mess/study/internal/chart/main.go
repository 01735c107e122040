// Chart draws error against run time for scripts/bench-accuracy. It reads CSV
// records of panel, curve, seconds and error, and writes a PNG.
package main

import (
	"encoding/csv"
	"errors"
	"log"
	"os"
	"slices"
	"strconv"

	"github.com/gomess/gomess/mess/study/internal/figure"
)

func main() {
	records, err := csv.NewReader(os.Stdin).ReadAll()
	if err != nil || len(records) == 0 || len(records[0]) != 4 {
		log.Fatal("chart needs records of panel, curve, seconds and error: ", err)
	}
	var f figure.Figure
	for _, r := range records {
		seconds, errX := strconv.ParseFloat(r[2], 64)
		size, errY := strconv.ParseFloat(r[3], 64)
		if err := errors.Join(errX, errY); err != nil {
			log.Fatal(err)
		}
		panel := find(&f.Panels, figure.Panel{Title: r[0], XLabel: "seconds", YLabel: "error of K", Log: true, LogX: true},
			func(p figure.Panel) bool { return p.Title == r[0] })
		key := find(&f.Legend, figure.Key{Label: r[1], Style: figure.Style{Color: len(f.Legend), Dash: len(f.Legend)}},
			func(k figure.Key) bool { return k.Label == r[1] })
		curve := find(&panel.Curves, figure.Curve{Style: key.Style}, func(c figure.Curve) bool { return c.Style == key.Style })
		curve.X, curve.Y = append(curve.X, seconds), append(curve.Y, size)
	}
	if err := f.Write(os.Stdout, "png"); err != nil {
		log.Fatal(err)
	}
}

// find returns the item that matches, after appending fresh if there is none.
func find[T any](items *[]T, fresh T, matches func(T) bool) *T {
	if !slices.ContainsFunc(*items, matches) {
		*items = append(*items, fresh)
	}
	return &(*items)[slices.IndexFunc(*items, matches)]
}
