// Package provenance records where a table came from, in the forms that Parquet
// metadata and the header of a CSV shard hold.
package provenance

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
)

// Format is the version of the stored tables that this release writes, and the
// latest that it reads.
const Format = 1

// The keys of a Parquet file's metadata.
const (
	FormatKey   = "epikernel.format"
	DtKey       = "epikernel.dt"
	versionKey  = "epikernel.version"
	settingsKey = "epikernel.settings"
	seedKey     = "epikernel.seed"
	shardKey    = "epikernel.shard"
	checksumKey = "epikernel.checksum"
)

// Record is what a table says about itself.
type Record struct {
	Format   int             `json:"format"`
	Version  string          `json:"version"`
	Settings json.RawMessage `json:"settings"`
	Dt       float64         `json:"dt"` // 0 in a table without rows
	Shard    Shard           `json:"shard"`
}

// Shard places a table in a larger one. The zero value is a whole table.
type Shard struct{ Index, Of, First, Count, Total int }

// MarshalJSON writes the stored form. Tags would also rename the JSON fields of
// table.Shard, which is defined from this type.
func (s Shard) MarshalJSON() ([]byte, error) {
	return fmt.Appendf(nil, `{"index":%d,"of":%d,"first":%d,"count":%d,"total":%d}`, s.Index, s.Of, s.First, s.Count, s.Total), nil
}

// Validate reports whether s is the zero value or a possible shard.
func (s Shard) Validate() error {
	if s != (Shard{}) && (s.Index < 0 || s.Index >= s.Of || s.First < 0 || s.Count < 0 || s.First > s.Total || s.Count > s.Total-s.First) {
		return fault.Inputf("shard %d/%d cannot hold %d outbreaks from number %d of %d", s.Index, s.Of, s.Count, s.First, s.Total)
	}
	return nil
}

// CheckFormat refuses a stored format version that this release does not know.
func CheckFormat(stored string) error {
	switch version, err := strconv.Atoi(stored); {
	case err != nil || version < 1:
		return fault.Inputf("its format version, %q, is damaged", stored)
	case version > Format:
		return fault.Inputf("it has table format %d, and this release reads up to %d: use a newer epikernel", version, Format)
	}
	return nil
}

// Metadata returns r as Parquet keys and values. Only a shard keeps the checksum.
func (r Record) Metadata(sum Checksum) [][2]string {
	pairs := [][2]string{{FormatKey, strconv.Itoa(r.Format)}, {versionKey, r.Version}, {settingsKey, string(r.Settings)}}
	var settings struct{ Seed json.RawMessage }
	if json.Unmarshal(r.Settings, &settings) == nil && settings.Seed != nil {
		pairs = append(pairs, [2]string{seedKey, string(settings.Seed)})
	}
	if r.Dt > 0 {
		pairs = append(pairs, [2]string{DtKey, strconv.FormatFloat(r.Dt, 'f', -1, 64)})
	}
	if r.Shard.Of > 0 {
		shard, _ := json.Marshal(r.Shard) // integers always marshal
		pairs = append(pairs, [2]string{shardKey, string(shard)}, [2]string{checksumKey, r.Seal(sum)})
	}
	return pairs
}

// ErrNoShard means that a table has no record of being a shard.
var ErrNoShard = fault.Inputf("it is not a shard: merge joins the files that --shard I/N writes")

var errDamaged = fault.Inputf("its record of which shard it is has been cut short or damaged")

// FromMetadata returns a Parquet shard's record and seal.
func FromMetadata(lookup func(key string) (string, bool)) (r Record, seal string, err error) {
	get := func(key string) string {
		value, _ := lookup(key)
		return value
	}
	if get(shardKey) == "" {
		return r, "", ErrNoShard
	}
	r.Version, r.Settings = get(versionKey), json.RawMessage(get(settingsKey))
	r.Format, _ = strconv.Atoi(get(FormatKey))
	r.Dt, _ = strconv.ParseFloat(get(DtKey), 64)
	if json.Unmarshal([]byte(get(shardKey)), &r.Shard) != nil {
		return r, "", errDamaged
	}
	return r, get(checksumKey), r.check()
}

// Run returns a key that the tables of one simulation share, given its metadata. It is empty for other tables.
func Run(lookup func(key string) (string, bool)) string {
	version, _ := lookup(versionKey)
	settings, _ := lookup(settingsKey)
	if _, seeded := lookup(seedKey); !seeded {
		return ""
	}
	return Record{Version: version, Settings: json.RawMessage(settings)}.Run()
}

// Run returns a key that the tables of one simulation share.
func (r Record) Run() string { return r.Version + " " + string(r.Settings) }

// HeaderPrefix starts the name of the column that a CSV shard adds to the table.
const HeaderPrefix = "shard:"

// Header returns r as a column name. The header is the one line that even an
// empty shard has, and it travels with the file; base64 keeps commas and quotes
// out of it.
func (r Record) Header() string {
	return fmt.Sprintf("%s%d/%d:%s", HeaderPrefix, r.Shard.Index, r.Shard.Of, base64.RawURLEncoding.EncodeToString(r.json()))
}

func (r Record) json() []byte {
	text, _ := json.Marshal(r) // the settings were valid JSON when r was made
	return text
}

// FromHeader is the inverse of Header.
func FromHeader(name string) (r Record, err error) {
	if !strings.HasPrefix(name, HeaderPrefix) {
		return r, ErrNoShard
	}
	text, err := base64.RawURLEncoding.DecodeString(name[strings.LastIndexByte(name, ':')+1:])
	if errors.Join(err, json.Unmarshal(text, &r)) != nil {
		return r, errDamaged
	}
	return r, r.check()
}

func (r Record) check() error {
	if err := CheckFormat(strconv.Itoa(r.Format)); err != nil {
		return err
	}
	stepped := r.Dt > 0 && r.Dt < 1e300
	if r.Shard.Of == 0 || r.Shard.Validate() != nil || !json.Valid(r.Settings) || r.Shard.Count > 0 && !stepped {
		return errDamaged
	}
	return nil
}
