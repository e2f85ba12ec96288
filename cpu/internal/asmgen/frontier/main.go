// Command frontier writes the amd64 kernels of package frontier. Each mirrors
// the Go function of the same name there.
package main

//go:generate go run . -out ../../frontier/vector_amd64.s

//nolint:revive // unqualified, the instructions read as assembly
import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"

	. "github.com/mmcloughlin/avo/build"
)

func main() {
	ConstraintExpr("!noasm")
	for _, v := range []vectors{avx2, avx512} {
		v.sift()
		v.dropStale()
		v.relax()
		v.aim()
		v.aimKept()
		v.collect()
		v.philox()
		v.bothBlocks()
		v.curve()
		v.line()
		v.course()
		v.atLeast()
		v.count()
		v.expand()
	}
	Generate()
	if err := finish(flag.Lookup("out").Value.String()); err != nil {
		log.Fatal(err)
	}
}

// finish writes the stubs, and includes the header that names the fields of state.
// It checks that avo, when short of registers, gave no AVX2 kernel one that needs AVX-512.
func finish(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	highRegister := regexp.MustCompile(`\b[XY](1[6-9]|[23]\d)\b`)
	for function := range strings.SplitSeq(string(text), "TEXT ·") {
		if name, _, _ := strings.Cut(function, "("); strings.HasSuffix(name, avx2.name) && highRegister.MatchString(function) {
			return fmt.Errorf("%s needs more than 16 vector registers", name)
		}
	}
	heading, _, _ := strings.Cut(string(text), "#include")
	return errors.Join(
		os.WriteFile(path, []byte(heading+"#include \"go_asm.h\"\n"+string(text[len(heading):])), 0o644),
		os.WriteFile(strings.TrimSuffix(path, ".s")+".go", []byte(heading+"package frontier\n"+stubs.String()), 0o644),
	)
}
