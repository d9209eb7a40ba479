package escape

import (
	"fmt"
	"unicode/utf8"
)

var jsonTable = newTable(func(c byte) string {
	switch {
	case c == '"' || c == '\\':
		return string([]byte{'\\', c})
	case c < ' ':
		return fmt.Sprintf(`\u%04x`, c)
	}
	return string([]byte{c})
})

// JSON appends s as the inside of a JSON string, and reports whether s is UTF-8.
func JSON(dst []byte, s string) ([]byte, bool) {
	if len(s) >= 8 {
		marks := jsonMarks(word(s[len(s)-8:]))
		for t := s; len(t) > 8; t = t[8:] {
			marks |= jsonMarks(word(t))
		}
		if marks&highs == 0 {
			return append(dst, s...), true
		}
	}
	dst, ascii := jsonTable.append(dst, s)
	return dst, ascii || utf8.ValidString(s)
}

// jsonMarks is xmlMarks for control characters, quotes, backslashes and all beyond ASCII.
func jsonMarks(w uint64) uint64 {
	return w | (w - ' '*ones) | ((w ^ '"'*ones) - ones) | ((w ^ '\\'*ones) - ones)
}
