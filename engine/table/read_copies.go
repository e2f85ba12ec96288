package table

import (
	"fmt"
	"hash/maphash"
	"math"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/layout"
)

// copies finds outbreaks whose counts are too alike for chance: the same data in another format, or a later download of it.
type copies struct {
	several bool // sources
	seed    maphash.Seed
	seen    map[uint64]original
	telling map[*layout.Source]int // outbreaks that are large enough to tell
	count   int
	first   [2]original
	ends    map[ending]*layout.Source
	split   []ensemble.Warning
	named   int // copies that have their original's name, in another file
}

// ending is the day after an outbreak's last.
type ending struct {
	name string
	day  float64
}

type original struct {
	source *layout.Source
	name   string
}

func newCopies(sources []*layout.Source) *copies {
	return &copies{several: len(sources) > 1, seed: maphash.MakeSeed(), seen: map[uint64]original{}, telling: map[*layout.Source]int{}, ends: map[ending]*layout.Source{}}
}

// add compares real outbreaks by their first steps. Simulations that share a seed start
// alike on purpose, so they are compared whole, and only under one name in different files.
func (c *copies) add(source *layout.Source, name string, o *ensemble.Outbreak) {
	const enough = 25 // nats, for a million pairs
	simulated := isSimulated(source)
	if simulated && !c.several {
		return
	}
	var h maphash.Hash
	h.SetSeed(c.seed)
	if maphash.WriteComparable(&h, o.Start); simulated {
		h.WriteString(name)
	}
	surprise := 0.0
	for _, x := range o.Infections {
		if surprise < enough {
			surprise += evidence.Surprise(x)
		} else if !simulated {
			break
		}
		maphash.WriteComparable(&h, math.Float64bits(max(x, 0)))
	}
	if surprise < enough {
		return
	}
	c.telling[source]++
	this := original{source, name}
	before, ok := c.seen[h.Sum64()]
	if !ok {
		c.seen[h.Sum64()] = this
		return
	}
	named := before.source != source && (before.name == name || name == "" || before.name == "")
	if c.count++; c.count == 1 || named && c.named == 0 {
		c.first = [2]original{before, this}
	}
	if named {
		c.named++
	}
}

// follow notices an outbreak that goes on in the next file, as where there is one for each year.
func (c *copies) follow(source *layout.Source, name string, o *ensemble.Outbreak, dt float64) error {
	if !c.several || !isDated(source) {
		return nil
	}
	if before := c.ends[ending{name, o.Start}]; before != nil && name != "" && !source.Written {
		return fault.Inputf("%s starts where %s ends, but each file's outbreaks are separate: name their folder, if they are Parquet, or join them end to end",
			original{source, name}, original{before, name})
	} else if before != nil && c.split == nil {
		c.split = []ensemble.Warning{{Code: "split_outbreak", Message: fmt.Sprintf("%s starts where %s ends, but they are read as separate outbreaks, "+
			"so the later one lacks its earlier cases. If they are one, join the files end to end.", original{source, name}, original{before, name})}}
	}
	c.ends[ending{name, o.Start + float64(len(o.Infections))*dt}] = source
	return nil
}

func (c *copies) judge() ([]ensemble.Warning, error) {
	if c.count == 0 {
		return c.split, nil
	}
	a, b := c.first[0], c.first[1]
	if c.named > 0 && (!isSimulated(b.source) || c.named >= min(c.telling[a.source], c.telling[b.source])) {
		return nil, fault.Inputf("%s has the same counts as %s, so those cases would count twice: give each outbreak once, from the latest file", b, a)
	}
	return append(c.split, ensemble.Warning{Code: "overlapping_outbreaks", Message: fmt.Sprintf(
		"%s starts with the same counts as %s, which chance would not give (%s in all). If they are the same cases, "+
			"a pooled fit's intervals are too narrow: leave one out with --exclude.", b, a, cells.Plural(c.count, "such outbreak"))}), nil
}

func (o original) String() string {
	if o.name == "" {
		return o.source.Files[0]
	}
	return fmt.Sprintf("%s in %s", cells.Quote(o.name), o.source.Files[0])
}
