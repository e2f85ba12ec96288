package store

import (
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
)

// Role is what a column counts.
type Role uint8

// The roles. Columns of one role are summed.
const (
	Infections Role = iota
	Recoveries
	Prevalence
	Imported
	Susceptible
	People // how many people a row of a line list stands for
	Roles  // how many there are
)

func (r Role) String() string {
	return [...]string{"infections", "recoveries", "prevalence", "imported cases", "susceptibles", "people"}[r]
}

// Form says whether a column's counts are per step or running totals.
type Form uint8

// The forms.
const (
	Unmarked Form = iota
	PerStep
	Totals
)

// Column describes a stored column by what its header says.
type Column struct {
	Name string
	Role Role
	Form Form

	Cumulative bool // its header says so, where "total" could be a sum over groups
	Named      bool // the user chose it
	Standard   bool // it has the name that the standard table gives it
	Deaths     bool
	Local      bool // it leaves out imported cases
}

// NoIncidence is the error for a table from which infections cannot be worked out.
func NoIncidence(prevalence string) error {
	return fault.Inputf("it has the people infected at each time (prevalence, in %s), but no new infections (incidence), which a fit needs. "+
		"They follow from prevalence only with the susceptibles, or a running total of recoveries. "+
		"If a column does hold new infections, name it with --infections", cells.Quote(prevalence))
}
