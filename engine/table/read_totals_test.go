package table_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

func TestReadSmallTotalThatStartsAgain(t *testing.T) {
	runReadCases(t, []readCase{{
		name: "is a correction", text: "day,total_cases|0,2|1,8|2,20|3,30|4,12|5,14|6,16|7,18|8,20", options: readOptions{Cumulative: true},
		want: "dt=1; 0@0 x=2,6,4,0,0,2,2,2,2", warnings: "negative_counts",
	}})
}

func TestReadTotalsThatBreakAnywhere(t *testing.T) {
	random, read := rand.New(rand.NewPCG(1, 2)), 0
	for range 2000 {
		text, total := "day,total_cases\n", 0
		for day := range 12 {
			switch total += random.IntN(12); random.IntN(12) {
			case 0:
				total = random.IntN(total/2 + 1)
			case 1:
				text += fmt.Sprintf("%d,0\n", day)
				continue
			case 2:
				continue
			}
			text += fmt.Sprintf("%d,%d\n", day, total)
		}
		if _, err := table.Read(t.Context(), []string{"-"}, readOptions{Stdin: strings.NewReader(text), Cumulative: true}); err == nil {
			read++
		} else if !errors.Is(err, fault.ErrInput) {
			t.Fatalf("%v, from\n%s", err, text)
		}
	}
	if read < 1500 {
		t.Errorf("only %d of 2000 were read", read)
	}
}
