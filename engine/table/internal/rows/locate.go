package rows

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
)

var (
	linesOrQuotation = regexp.MustCompile(`"(\\.|[^"\\])*"|\b[Ll]ine \d+|\b[Ll]ines \d+((, | and | to )\d+)*`)
	lineNumber       = regexp.MustCompile(`\d+`)
)

func (in *Input) locate(message string) string {
	if in.parts == nil {
		return message
	}
	return linesOrQuotation.ReplaceAllStringFunc(message, func(text string) string {
		if text[0] == '"' {
			return text
		}
		return lineNumber.ReplaceAllStringFunc(text, func(digits string) string {
			line, _ := strconv.Atoi(digits)
			at := 0
			for i, p := range in.parts {
				if p.before > 0 && p.before < line {
					at = i
				}
			}
			return fmt.Sprintf("%d of %s", line-in.parts[at].before, in.partName(at))
		})
	})
}

// Locate rewrites the lines that a message names as lines of the parts. The
// message is about the input whose path it starts with, or the only one.
func Locate(inputs []*Input, message string) string {
	for _, in := range inputs {
		if len(inputs) == 1 || strings.HasPrefix(message, in.Path+": ") {
			return in.locate(message)
		}
	}
	return message
}

// LocateError is Locate for an error, which may be nil.
func LocateError(inputs []*Input, err error) error {
	if !errors.Is(err, fault.ErrInput) || errors.As(err, &partError{}) {
		return err
	}
	if located := Locate(inputs, err.Error()); located != err.Error() {
		if p := inputs[0].parts; len(inputs) == 1 && p[0].keys == nil && !partName.MatchString(filepath.Base(p[0].path)) && strings.Contains(located, "--repeats") {
			located += "; or if each file is an outbreak, name the files, as in " + filepath.Join(inputs[0].Path, "*")
		}
		return fault.Inputf("%s", located)
	}
	return err
}
