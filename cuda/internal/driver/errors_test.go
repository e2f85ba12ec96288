package driver

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestErrorsHaveTheNamesInNVIDIAsHeader(t *testing.T) {
	path := os.Getenv("EPIKERNEL_CUDA_HEADER")
	if path == "" {
		t.Skip("needs cuda.h: run make test-cuda")
	}
	header, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	names := map[string]string{}
	for _, match := range regexp.MustCompile(`CUDA_ERROR_(\w+) += (\d+)`).FindAllStringSubmatch(string(header), -1) {
		names[match[2]] = match[1]
	}
	for code, r := range results {
		if want := names[strconv.Itoa(code)]; r.name != want {
			t.Errorf("error %d is named %s, and cuda.h says %s", code, r.name, want)
		}
	}
}

func TestFaultsThatNoUpdateMendsHaveTheirOwnAdvice(t *testing.T) {
	seen := map[string]int{}
	for _, code := range []int{714, 715, 716, 717, 718, 800, 805, 806, 807, 808, 809, 810, 12345} {
		cure := results[code].cure
		if message := check("cuLaunchKernel", code).Error(); strings.Contains(message, update) {
			t.Errorf("error %d: %s", code, message)
		}
		if other, repeated := seen[cure]; repeated {
			t.Errorf("errors %d and %d both say %q", other, code, cure)
		}
		seen[cure] = code
	}
}
