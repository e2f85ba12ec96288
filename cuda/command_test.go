package cuda_test

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/epikernel/epikernel/cuda/internal/double"
)

// TestCommand runs the epikernel binary in the folder that EPIKERNEL_BIN names.
func TestCommand(t *testing.T) {
	double.NeedDriver(t)
	folder := os.Getenv("EPIKERNEL_BIN")
	if folder == "" {
		t.Skip("needs the command: run make test-cuda, or make test-gpu")
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", folder)
			for _, name := range []string{"LD_LIBRARY_PATH", "CUDA_VISIBLE_DEVICES"} {
				if value, ok := os.LookupEnv(name); ok {
					env.Setenv(name, value)
				}
			}
			return nil
		},
		Condition: func(name string) (bool, error) { return name == "double" && double.Present(), nil },
	})
}
