// Package xlsx streams the cell values of an Office Open XML workbook.
//
// It stands in for excelize, whose streaming reader takes a damaged sheet for
// a short one, cannot tell dates from numbers without formatting them, and
// slows the start of every command. The tests write their workbooks with it.
package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/decode"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
)

// Workbook is an open workbook.
type Workbook struct {
	Sheets []SheetInfo

	parts        map[string]*zip.File
	strings      []string
	dateStyle    []bool // by style number
	from1904     bool
	uncalculated bool // the writer asks for every formula to be calculated on opening
}

// SheetInfo describes a worksheet.
type SheetInfo struct {
	Name   string
	Hidden bool

	part string
}

// richText is a string, whole or in runs of one font.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

func (t richText) String() string { return t.Text + strings.Join(t.Runs, "") }

// Open reads a workbook's list of sheets, its strings and its styles.
func Open(file *io.SectionReader) (*Workbook, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, damaged(err)
	}
	w := &Workbook{parts: map[string]*zip.File{}}
	size := uint64(0)
	for _, part := range archive.File {
		// archive/zip fails on a part that outgrows the size it declares.
		if size += min(part.UncompressedSize64, limits.BytesInMemory+1); size > limits.BytesInMemory {
			return nil, decode.TooLarge(limits.BytesInMemory)
		}
		w.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if w.parts["xl/workbook.xml"] == nil {
		return nil, fault.Inputf("it is a zip archive, but no .xlsx workbook: unpack it, or save it as .xlsx or CSV")
	}
	for _, read := range []func() error{w.readSheets, w.readStrings, w.readStyles} {
		if err := read(); err != nil {
			return nil, damaged(err)
		}
	}
	if len(w.Sheets) == 0 {
		return nil, fault.Inputf("the workbook has no worksheet")
	}
	return w, nil
}

func damaged(err error) error {
	return fault.Inputf("the workbook is damaged or truncated (%s)", err.Error())
}

// unmarshal leaves v as it is where the workbook has no such part.
func (w *Workbook) unmarshal(name string, v any) error {
	if w.parts[name] == nil {
		return nil
	}
	if w.parts[name].UncompressedSize64 > limits.IndexBytes {
		return fmt.Errorf("%s unpacks to more than the limit of %d MiB", name, limits.IndexBytes>>20)
	}
	part, err := w.parts[name].Open()
	if err != nil {
		return err
	}
	defer part.Close()
	if err := xml.NewDecoder(part).Decode(v); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, part) // the checksum is checked at the end
	return err
}

func (w *Workbook) readSheets() error {
	var links struct {
		List []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	var book struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			Link  string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := w.unmarshal("xl/_rels/workbook.xml.rels", &links); err != nil {
		return err
	}
	if err := w.unmarshal("xl/workbook.xml", &book); err != nil {
		return err
	}
	worksheets := map[string]string{}
	for _, link := range links.List {
		target, absolute := strings.CutPrefix(strings.ToLower(link.Target), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		if strings.HasSuffix(link.Type, "/worksheet") {
			worksheets[link.ID] = target
		}
	}
	for _, sheet := range book.Sheets {
		if part, ok := worksheets[sheet.Link]; ok {
			w.Sheets = append(w.Sheets, SheetInfo{sheet.Name, sheet.State != "" && sheet.State != "visible", part})
		}
	}
	w.from1904, w.uncalculated = book.Properties.From1904, book.Calculation.OnLoad
	return nil
}

func (w *Workbook) readStrings() error {
	var table struct {
		Items []richText `xml:"si"`
	}
	err := w.unmarshal("xl/sharedstrings.xml", &table)
	for _, item := range table.Items {
		w.strings = append(w.strings, item.String())
	}
	return err
}

func (w *Workbook) readStyles() error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	err := w.unmarshal("xl/styles.xml", &styles)
	custom := map[int]bool{}
	for _, f := range styles.Custom {
		custom[f.ID] = showsDate(f.Code)
	}
	for _, f := range styles.Cells {
		isDate, ok := custom[f.ID]
		if !ok {
			isDate = f.ID >= 14 && f.ID <= 17 || f.ID == 22 || f.ID >= 27 && f.ID <= 31 || f.ID == 36 || f.ID >= 50 && f.ID <= 58
		}
		w.dateStyle = append(w.dateStyle, isDate)
	}
	return err
}

// showsDate reports whether a number format has a day or a year outside its literal text.
func showsDate(code string) bool {
	for i := 0; i < len(code); i++ {
		switch code[i] {
		case 'd', 'D', 'y', 'Y':
			return true
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + strings.IndexByte(code[i+1:], '"')
		case '[':
			i += 1 + strings.IndexByte(code[i+1:], ']')
		}
	}
	return false
}
