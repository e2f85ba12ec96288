package study

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// setting is a field of Cell, under its name in JSON.
type setting struct {
	name  string
	field int
}

func settings() (all []setting) {
	for field := range reflect.TypeFor[Cell]().Fields() {
		all = append(all, setting{field.Tag.Get("json"), field.Index[0]})
	}
	return all
}

func (s setting) text(c Cell) string { return fmt.Sprint(reflect.ValueOf(c).Field(s.field)) }

// splitSettings tells the settings that differ between cells from those that do not.
func splitSettings(cells []Summary) (varying, fixed []setting) {
	for _, s := range settings() {
		first := s.text(cells[0].Cell)
		if slices.ContainsFunc(cells, func(c Summary) bool { return s.text(c.Cell) != first }) {
			varying = append(varying, s)
		} else {
			fixed = append(fixed, s)
		}
	}
	return varying, fixed
}

func describe(some []setting, c Cell) string {
	parts := make([]string, len(some))
	for i, s := range some {
		parts[i] = s.name + " " + s.text(c)
	}
	return strings.Join(parts, ", ")
}
