// Package limits bounds what a table may hold. The bounds lie well above real
// use, and stop a damaged or hostile file before it exhausts the machine.
package limits

// The limits on one file.
const (
	Bytes         = 16 << 30    // of text, after decompression
	BytesInMemory = 1 << 30     // of a workbook, unpacked, or of Parquet that arrives as a stream
	IndexBytes    = 128 << 20   // of a workbook's strings or styles
	Merges        = 2_000_000   // ranges of merged cells in a worksheet
	LineBytes     = 4 << 20     // in one row
	Columns       = 100_000     // in one row
	Rows          = 500_000_000 // a wide table has one for each count
	BlankRows     = 2_000_000   // beyond two for each other row; twice a spreadsheet's rows
	SkippedRows   = 100_000     // of notes, totals and repeated headers
	Outbreaks     = 10_000_000
	Steps         = 5_000_000  // in one outbreak; also its rows, and the file's distinct times
	AddedSteps    = 50_000_000 // steps that have no row
)
