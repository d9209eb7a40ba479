package escape

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

var xmlTable = newTable(func(c byte) string {
	switch {
	case c == '&':
		return "&amp;"
	case c == '<':
		return "&lt;"
	case c == '>':
		return "&gt;"
	case c < ' ' || c == 0x7F:
		return fmt.Sprintf("&#x%x;", c)
	}
	return string([]byte{c})
})

// XML appends s as the text of an element, and reports whether s is UTF-8.
// Control characters, U+FFFE and U+FFFF become numeric references.
func XML(dst []byte, s string) ([]byte, bool) {
	if len(s) >= 8 {
		marks := xmlMarks(word(s[len(s)-8:]))
		for t := s; len(t) > 8; t = t[8:] {
			marks |= xmlMarks(word(t))
		}
		if marks&highs == 0 {
			return append(dst, s...), true
		}
	}
	return xmlMarked(dst, s)
}

// xmlMarks sets the high bit of some byte if w has one that is not printable
// ASCII, or is &, < or >. Each term overflows a byte for its own kind, and a
// carry between bytes arises only from one of those.
func xmlMarks(w uint64) uint64 {
	return (w + ones) | (w - ' '*ones) | ((w ^ '&'*ones) - ones) | (((w | 2*ones) ^ '>'*ones) - ones)
}

func xmlMarked(dst []byte, s string) ([]byte, bool) {
	out, ascii := xmlTable.append(dst, s)
	if ascii {
		return out, true
	}
	// Only these bytes can begin a longer character that needs a reference.
	if strings.IndexByte(s, 0xC2) < 0 && strings.IndexByte(s, 0xEF) < 0 {
		return out, utf8.ValidString(s)
	}
	out, done := out[:len(dst)], 0
	for i, r := range s {
		if r >= 0x80 && r <= 0x9F || r == 0xFFFE || r == 0xFFFF {
			out, _ = xmlTable.append(out, s[done:i])
			out, done = fmt.Appendf(out, "&#x%x;", r), i+utf8.RuneLen(r)
		}
	}
	out, _ = xmlTable.append(out, s[done:])
	return out, utf8.ValidString(s)
}

// Legible returns s with U+FFFD in place of all that XML 1.0 cannot hold.
func Legible(s string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF {
			return utf8.RuneError
		}
		return r
	}, s)
}

// Attribute returns s as the value of an attribute in double quotes.
func Attribute(s string) string {
	b, _ := XML(nil, Legible(s))
	return strings.ReplaceAll(string(b), `"`, "&quot;")
}
