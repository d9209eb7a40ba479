package escape

// A URL is one flavour of percent-encoding. Its output needs no XML escaping.
type URL struct {
	keep  [256]bool
	space string
}

// NewURL returns the encoding that leaves letters, digits and the marks in keep
// alone, and writes a space as space.
func NewURL(keep, space string) *URL {
	u := &URL{space: space}
	for _, c := range []byte("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz" + keep) {
		u.keep[c] = true
	}
	return u
}

// Append appends s, encoded.
func (u *URL) Append(dst []byte, s string) []byte {
	for _, c := range []byte(s) {
		switch {
		case u.keep[c]:
			dst = append(dst, c)
		case c == ' ':
			dst = append(dst, u.space...)
		default:
			dst = append(dst, '%', hexDigits[c>>4], hexDigits[c&15])
		}
	}
	return dst
}
