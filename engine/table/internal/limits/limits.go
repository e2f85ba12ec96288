// Package limits bounds what a table may hold. The bounds lie well above real
// use, and stop a damaged or hostile file before it exhausts the machine.
package limits

// The limits on one file.
const (
	Bytes         = 16 << 30    // of text, after decompression
	BytesInMemory = 1 << 30     // of a workbook, unpacked, or of Parquet that arrives as a stream
	LineBytes     = 4 << 20     // in one row
	Columns       = 100_000     // in one row
	Rows          = 500_000_000 // a wide table has one for each count
	BlankRows     = 2_000_000   // in a run; a spreadsheet has about half as many in all
	Outbreaks     = 10_000_000
	Steps         = 5_000_000  // in one outbreak; also its rows, and the file's distinct times
	AddedSteps    = 50_000_000 // steps that have no row
)
