package escape

import "time"

// Time appends t in UTC as 2006-01-02T15:04:05.000Z,
// and reports whether it lies in the years 1 to 9999.
func Time(dst []byte, t time.Time) ([]byte, bool) {
	t = t.UTC()
	if t.Year() < 1 || t.Year() > 9999 {
		return dst, false
	}
	return t.AppendFormat(dst, "2006-01-02T15:04:05.000Z"), true
}
