package decode

import (
	"context"
	"errors"
	"io"

	"github.com/epikernel/epikernel/engine/fault"
)

// source marks the failures of the machine, which are no fault of the data.
type source struct {
	ctx context.Context
	r   io.Reader
}

type sourceError struct{ error }

func (e sourceError) Unwrap() error { return e.error }

func (s source) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, sourceError{err}
	}
	n, err := s.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = sourceError{err}
	}
	return n, err
}

type sourceAt struct {
	ctx context.Context
	r   io.ReaderAt
}

func (s sourceAt) ReadAt(p []byte, offset int64) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.r.ReadAt(p, offset)
}

// decompressed words a decompressor's errors.
type decompressed struct {
	format string
	r      io.Reader
}

func (d decompressed) Read(p []byte) (int, error) {
	n, err := d.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(d.format, err)
	}
	return n, err
}

func damaged(format string, err error) error {
	if errors.As(err, &sourceError{}) || errors.Is(err, fault.ErrInput) {
		return err
	}
	// The cause is not wrapped, lest an early io.EOF pass for the file's end.
	return fault.Inputf("its %s data is damaged or truncated (%s)", format, err.Error())
}

// bounded fails once more than limit bytes are read.
type bounded struct {
	r           io.Reader
	limit, read int64
}

func (b *bounded) Read(p []byte) (int, error) {
	n, err := b.r.Read(p)
	if b.read += int64(n); b.read > b.limit {
		return 0, TooLarge(b.limit)
	}
	return n, err
}

// TooLarge is the error for a file that unpacks to more than limit bytes.
func TooLarge(limit int64) error {
	return fault.Inputf("it unpacks to more than the limit of %d GiB", limit>>30)
}
