package kernels

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the table of kernels in the docs")

const page = "../../../docs/cuda.md"

// multiprocessor holds the limits from the CUDA programming guide's table of compute capabilities.
type multiprocessor struct {
	architecture                               string
	warps, blocks, sharedBytes, reservedShared int
}

var (
	architectures = []string{"sm_75", "sm_80", "sm_86", "sm_87", "sm_89", "sm_90", "sm_100", "sm_103", "sm_120"}
	tabled        = []multiprocessor{
		{"sm_75", 32, 16, 64 << 10, 0},
		{"sm_80", 64, 32, 164 << 10, 1024},
		{"sm_89", 48, 24, 100 << 10, 1024},
		{"sm_90", 64, 32, 228 << 10, 1024},
		{"sm_120", 48, 24, 100 << 10, 1024},
	}
)

type usage struct{ spilledBytes, registers, sharedBytes int }

// occupancy returns the share of a multiprocessor's warps that a kernel can fill, in per cent.
func (m multiprocessor) occupancy(u usage, threads int) int {
	const registersPerQuarter, registerUnit = 16384, 256
	roundUp := func(n, unit int) int { return (n + unit - 1) / unit * unit }
	warpsPerBlock, sharedUnit := roundUp(threads, 32)/32, 128
	if m.reservedShared == 0 {
		sharedUnit = 256
	}
	byRegisters := 4 * (registersPerQuarter / roundUp(32*u.registers, registerUnit)) / warpsPerBlock
	byShared := m.sharedBytes / max(roundUp(u.sharedBytes+m.reservedShared, sharedUnit), 1)
	return 100 * warpsPerBlock * min(m.blocks, m.warps/warpsPerBlock, byRegisters, byShared) / m.warps
}

func TestPtxasAcceptsEveryKernelWithoutSpills(t *testing.T) {
	ptxas := os.Getenv("EPIKERNEL_PTXAS")
	if ptxas == "" {
		t.Skip("needs NVIDIA's ptxas: run make test-cuda")
	}
	for file := range shipped(t) {
		assemble(t, ptxas, file, "sm_70") // it has no uniform registers, and may spill a few
	}
	usages := map[string]map[string]usage{}
	for _, architecture := range architectures {
		usages[architecture] = map[string]usage{}
		for file := range shipped(t) {
			maps.Copy(usages[architecture], assemble(t, ptxas, file, architecture))
		}
		for name := range All() {
			if u := usages[architecture][name]; u.registers == 0 || u.spilledBytes > 0 {
				t.Errorf("%s for %s: %+v", name, architecture, u)
			}
		}
	}
	checkPage(t, table(usages))
}

func assemble(t *testing.T, ptxas, file, architecture string) map[string]usage {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), ptxas, "--verbose", "--warning-as-error",
		"--gpu-name", architecture, "--output-file", os.DevNull, file).CombinedOutput()
	if err != nil {
		t.Fatalf("%s for %s: %v\n%s", file, architecture, err, output)
	}
	report := regexp.MustCompile(`properties for (\w+)\n.* (\d+) bytes spill stores.*\n.*Used (\d+) registers(?:.* (\d+) bytes smem)?`)
	usages := map[string]usage{}
	for _, match := range report.FindAllStringSubmatch(string(output), -1) {
		var u usage
		for i, field := range []*int{&u.spilledBytes, &u.registers, &u.sharedBytes} {
			*field, _ = strconv.Atoi(match[2+i])
		}
		usages[match[1]] = u
	}
	return usages
}

func table(usages map[string]map[string]usage) string {
	var text strings.Builder
	text.WriteString("| kernel | threads | shared bytes |")
	for _, m := range tabled {
		fmt.Fprintf(&text, " %s |", m.architecture)
	}
	text.WriteString("\n|---|" + strings.Repeat("--:|", 2+len(tabled)) + "\n")
	for _, name := range slices.Sorted(maps.Keys(All())) {
		threads := All()[name].Threads
		fmt.Fprintf(&text, "| `%s` | %d | %d |", name, threads, usages[tabled[0].architecture][name].sharedBytes)
		for _, m := range tabled {
			u := usages[m.architecture][name]
			fmt.Fprintf(&text, " %d, %d%% |", u.registers, m.occupancy(u, threads))
		}
		text.WriteString("\n")
	}
	return text.String()
}

func checkPage(t *testing.T, table string) {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	old := regexp.MustCompile(`\| kernel \| threads \|.*\n(\|.*\n)*`).Find(text)
	switch {
	case string(old) == table:
	case *update && old != nil:
		if err := os.WriteFile(page, []byte(strings.Replace(string(text), string(old), table, 1)), 0o644); err != nil {
			t.Fatal(err)
		}
	default:
		t.Errorf("the table of kernels in docs/cuda.md is stale: run make ptx\n%s", table)
	}
}
