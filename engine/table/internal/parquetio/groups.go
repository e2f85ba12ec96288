package parquetio

// EachGroup calls use with a reader of each row group, until that fails. The readers may run at once.
func (r *Reader) EachGroup(use func(*Reader) error) error {
	for i := range r.footer.RowGroups {
		group := &Reader{file: r.file, footer: r.footer, batch: make([]Column, len(r.cursors)), room: room{maxOpenBytes, maxOpenValues}}
		group.footer.RowGroups, group.footer.NumRows = r.footer.RowGroups[i:i+1], r.footer.RowGroups[i].NumRows
		for _, c := range r.cursors {
			group.cursors = append(group.cursors, &cursor{name: c.name, leaf: c.leaf, columnType: c.columnType})
		}
		if err := use(group); err != nil {
			return err
		}
	}
	return nil
}
