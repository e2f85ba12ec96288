package csvtext

import "strconv"

// Number writes v so that it reads back exactly, and nil as an empty cell.
func Number(v *float64) string {
	if v == nil {
		return ""
	}
	return strconv.FormatFloat(*v, 'g', -1, 64)
}
