// Package instant codes a time exactly, in bytes that sort as the times do.
package instant

import (
	"encoding/binary"
	"time"
)

// Len is the length of a coded time.
const Len = 12

const (
	signBit = 1 << 63

	// Beyond this many seconds from 1970, time.Time overflows and stops sorting.
	maxSeconds = 1 << 62
)

// Append appends t's Unix seconds, with the sign bit flipped, and its nanoseconds.
func Append(dst []byte, t time.Time) []byte {
	dst = binary.BigEndian.AppendUint64(dst, uint64(t.Unix())^signBit)
	return binary.BigEndian.AppendUint32(dst, uint32(t.Nanosecond()))
}

// Read returns the time that b begins with, in UTC, and whether there is one.
func Read(b []byte) (time.Time, bool) {
	if len(b) < Len {
		return time.Time{}, false
	}
	sec, nsec := int64(binary.BigEndian.Uint64(b)^signBit), binary.BigEndian.Uint32(b[8:])
	if sec < -maxSeconds || sec > maxSeconds || nsec >= 1e9 {
		return time.Time{}, false
	}
	return time.Unix(sec, int64(nsec)).UTC(), true
}
