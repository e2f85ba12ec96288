package engine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
)

// Forecast two weeks of a growing outbreak, and ask what halving transmission would do.
func ExampleForecast() {
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	daily := []float64{5, 4, 7, 6, 9, 12, 10, 14, 17, 15, 21, 24, 22, 30, 33, 38, 36, 47, 52, 55, 64}
	outbreaks, err := ensemble.New(1, ensemble.Outbreak{Name: "town", Infections: daily})
	if err != nil {
		log.Fatal(err)
	}
	generationTime, err := disease.ParseDuration("gamma:mean=5,sd=2")
	if err != nil {
		log.Fatal(err)
	}
	halved, err := disease.ParseSchedule("0=0.5")
	if err != nil {
		log.Fatal(err)
	}
	options := engine.ForecastOptions{GenerationTime: &generationTime, Horizon: 14, SumOver: 7, Schedule: halved, Seed: 1}
	err = engine.Forecast(context.Background(), backend, outbreaks, options, func(_ int, f *forecasts.Forecast, failure error) error {
		if failure != nil {
			return failure
		}
		cases := f.Measure(forecasts.Infections)
		fmt.Println("R is above 1:", *f.R.Low > 1)
		for week, end := range f.TargetEnd {
			fmt.Printf("week to day %s, under half the cases: %v\n", end, cases.Quantiles[week].Median() < cases.Unscheduled[week].Median()/2)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// R is above 1: true
	// week to day 27, under half the cases: true
	// week to day 34, under half the cases: true
}
