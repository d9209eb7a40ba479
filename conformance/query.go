package conformance

import (
	"slices"
	"strings"
)

// A rawQuery is a query's pairs as they are sent, malformed ones included.
type rawQuery []string

func splitQuery(s string) rawQuery {
	return strings.FieldsFunc(s, func(r rune) bool { return r == '&' })
}

func (q rawQuery) String() string { return strings.Join(q, "&") }

// with returns q with that value for name, or without name if the value is empty.
func (q rawQuery) with(name, value string) rawQuery {
	q = slices.DeleteFunc(slices.Clone(q), func(pair string) bool { return strings.HasPrefix(pair, name+"=") })
	if value == "" {
		return q
	}
	return append(q, name+"="+escapeValue(value))
}

// within returns the query that means under scope what q means in an empty bucket.
func (q rawQuery) within(scope string) rawQuery {
	if scope == "" {
		return q
	}
	q = slices.Clone(q)
	hasPrefix := false
	for i, pair := range q {
		name, value, _ := strings.Cut(pair, "=")
		if name == "prefix" || name == "key-marker" && value != "" {
			q[i] = name + "=" + escapeValue(scope) + value
			hasPrefix = hasPrefix || name == "prefix"
		}
	}
	if hasPrefix {
		return q
	}
	return q.with("prefix", scope)
}
