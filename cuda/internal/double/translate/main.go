// Translate rewrites PTX, from standard input, as C++ for the test double, one
// statement for each instruction. The tests then run what ships, where they
// otherwise run the source that it was compiled from.
//
// It knows only what the kernels use, and fails on anything else.
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"strconv"
	"strings"
)

var (
	identifiers = strings.NewReplacer("% ", "% ", "%", "$") // a register's sign, but not a remainder's

	comment   = regexp.MustCompile(`//.*`)
	entry     = regexp.MustCompile(`(?s)\.visible \.entry (\w+)\(([^)]*)\)\s*\.maxntid (\d+)[^{]*\{(.*?)\n\}`)
	parameter = regexp.MustCompile(`\.param \.(\w+) (\w+)`)
	registers = regexp.MustCompile(`^\.reg \.(\w+)\s+(%\w+)<(\d+)>;$`)
	shared    = regexp.MustCompile(`^\.shared \.align (\d+) \.(\w+) (\w+)(\[\d+\])?;$`)
	half      = regexp.MustCompile(`^\{ \.reg \.b32 tmp; mov\.b64 \{(\S+), (\S+)\}, (%\w+); \}$`)
	statement = regexp.MustCompile(`^(?:@(!?)(%\w+)\s+)?([a-z][\w.]*)\s*(.*);$`)
)

func main() {
	log.SetFlags(0)
	ptx, err := io.ReadAll(os.Stdin)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(`#include "ptx.h"`)
	for _, kernel := range entry.FindAllStringSubmatch(comment.ReplaceAllString(string(ptx), ""), -1) {
		fmt.Printf("KERNEL(%s, %s, %s) {\n", kernel[1], kernel[3], parameter.ReplaceAllString(kernel[2], "$1 $2"))
		for line := range strings.Lines(kernel[4]) {
			text := strings.TrimSpace(line)
			code, ok := translate(text)
			if !ok {
				log.Fatalf("%s: cannot translate %q", kernel[1], text)
			}
			fmt.Println(identifiers.Replace(code))
		}
		fmt.Println("}")
	}
}

func translate(line string) (code string, ok bool) {
	if line == "" || strings.HasPrefix(line, ".pragma") {
		return "", true
	}
	if strings.HasSuffix(line, ":") {
		return line + ";", true
	}
	if m := registers.FindStringSubmatch(line); m != nil {
		count, err := strconv.Atoi(m[3])
		for i := range count {
			code += fmt.Sprintf("%s %s%d{}; ", m[1], m[2], i)
		}
		return code, err == nil
	}
	if m := shared.FindStringSubmatch(line); m != nil {
		return fmt.Sprintf("alignas(%s) __shared__ %s %s%s;", m[1], m[2], m[3], m[4]), true
	}
	if m := half.FindStringSubmatch(line); m != nil {
		return fmt.Sprintf("{ b32 tmp; %s = %s; %s = %s >> 32; }", operand(m[1]), m[3], operand(m[2]), m[3]), true
	}
	m := statement.FindStringSubmatch(line)
	if m == nil {
		return "", false
	}
	code, ok = parse(m[3], m[4]).translate()
	if m[2] != "" {
		code = fmt.Sprintf("if (%s%s) { %s }", m[1], m[2], code)
	}
	return code, ok
}
