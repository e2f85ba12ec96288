package output

import (
	"strings"
	"unicode/utf8"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

// encodeOutbreaks fills a block that follows so many outbreaks of its table.
func encodeOutbreaks(b block, parts []*ensemble.Ensemble, shard provenance.Shard, before int) (sum provenance.Checksum, err error) {
	var o ensemble.Outbreak
	next := shard.First + before
	for _, part := range parts {
		for i := range part.Len() {
			part.Load(i, &o)
			if shard.Of > 0 {
				if part.Dated || !isSimulated(&o, next) {
					return 0, fault.Inputf("outbreak %q cannot be number %d of a shard, which holds simulated outbreaks in order", o.Name, next)
				}
				if err := checkShardTexts(o.Scenario); err != nil {
					return 0, err
				}
				sum += provenance.Sum(next, &o)
				next++
			}
			if err := b.add(&o); err != nil {
				return 0, err
			}
		}
	}
	return sum, b.encode()
}

func isSimulated(o *ensemble.Outbreak, want int) bool {
	n, numbered := number(o.Name)
	return numbered && n == int64(want) && o.Start == 0 && o.Population > 0 &&
		len(o.Recoveries) > 0 && len(o.Prevalence) == 0 && len(o.Imported) == 0
}

// checkShardTexts refuses a name that would not come back unchanged from every format of shard.
func checkShardTexts(texts ...string) error {
	for _, text := range texts {
		if strings.IndexByte(text, '\n') >= 0 || !utf8.ValidString(text) {
			return fault.Inputf("the name %.60q cannot be in a shard: it must be one line of UTF-8", text)
		}
	}
	return nil
}
