package table_test

import (
	"fmt"
	"os"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table"
)

// Write has the shape of engine.Stream's emit, so a simulation of any size can
// go straight to a file.
func ExampleCreate() {
	write := func(path string, e *ensemble.Ensemble) error {
		w, err := table.Create(path, table.Provenance{}, table.WriteOptions{Stdout: os.Stdout})
		if err != nil {
			return err
		}
		defer w.Abort()
		if err := w.Write(e); err != nil {
			return err
		}
		return w.Commit()
	}
	e, err := ensemble.New(0.1, ensemble.Outbreak{
		Name: "school", Population: 763, Infections: []float64{1, 2, 0, 0}, Recoveries: []float64{0, 0, 1, 2},
	})
	if err == nil {
		err = write("-", e)
	}
	fmt.Println(err)
	// Output:
	// outbreak,time,infections,recoveries,population
	// school,0,1,0,763
	// school,0.1,2,0,763
	// school,0.2,0,1,763
	// school,0.3,0,2,763
	// <nil>
}
