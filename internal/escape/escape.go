// Package escape appends text and times to XML and JSON documents.
//
// This is where a page spends its time, so text is scanned eight bytes at once
// and times are written by hand. Each function is fuzzed against an obvious version.
package escape

const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080

	hexDigits = "0123456789ABCDEF"
)

// word returns the first eight bytes of s, lowest first. It compiles to one load.
func word(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}
