package escape

import "unicode/utf8"

// JSON appends s as the inside of a JSON string, and reports whether s is UTF-8.
func JSON(dst []byte, s string) ([]byte, bool) {
	for _, c := range []byte(s) {
		switch {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ':
			dst = append(dst, '\\', 'u', '0', '0', hexDigits[c>>4], hexDigits[c&15])
		default:
			dst = append(dst, c)
		}
	}
	return dst, utf8.ValidString(s)
}
