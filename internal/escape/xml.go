package escape

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// XML appends s as the text of an element, and reports whether s is UTF-8.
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
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(s[i:])
		switch {
		case r == utf8.RuneError && size == 1:
			return dst, false
		case r == '&':
			dst = append(dst, "&amp;"...)
		case r == '<':
			dst = append(dst, "&lt;"...)
		case r == '>':
			dst = append(dst, "&gt;"...)
		case unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF:
			dst = append(strconv.AppendInt(append(dst, "&#x"...), int64(r), 16), ';')
		default:
			dst = append(dst, s[i:i+size]...)
		}
		i += size
	}
	return dst, true
}

func xmlMarks(w uint64) uint64 {
	return (w + ones) | (w - 0x20*ones) | ((w ^ '&'*ones) - ones) | (((w | 2*ones) ^ '>'*ones) - ones)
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
