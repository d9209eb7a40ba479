// Package closer closes the iterators and cursors that have a Close method.
package closer

import "io"

// Close closes v if it is an io.Closer.
func Close[T any](v T) error {
	if c, ok := any(v).(io.Closer); ok {
		return c.Close()
	}
	return nil
}
