// Package token codes the strings that clients hold: resume tokens, opaque
// markers and minted upload IDs. Their formats are in docs/formats.md, and
// every release must go on reading them.
//
// Each is a tag that names its kind and version, then its payload and a CRC in
// base 64. The CRC tells damage from a position; it is no signature, and none
// is needed, since a position grants nothing that a plain marker does not.
package token

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"strings"
	"time"

	"github.com/mpulist/mpulist/internal/instant"
)

const (
	resumeTag = "t1."
	idTag     = "u1."

	randomLen = 16
	crcLen    = 4
)

// The alphabet is in ASCII order, so that coded payloads sort as their bytes do.
var coding = base64.NewEncoding("-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz").
	WithPadding(base64.NoPadding).Strict()

func checksum(tag string, payload []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE([]byte(tag)), crc32.IEEETable, payload)
}

func seal(tag string, payload []byte) string {
	return tag + coding.EncodeToString(binary.BigEndian.AppendUint32(payload, checksum(tag, payload)))
}

// open returns the payload of s if seal made exactly that string with tag.
func open(tag, s string) ([]byte, bool) {
	text, ok := strings.CutPrefix(s, tag)
	if !ok {
		return nil, false
	}
	b, err := coding.DecodeString(text)
	// The decoder skips line breaks, which the length gives away.
	if err != nil || len(b) < crcLen || coding.EncodedLen(len(b)) != len(text) {
		return nil, false
	}
	payload := b[:len(b)-crcLen]
	return payload, checksum(tag, payload) == binary.BigEndian.Uint32(b[len(payload):])
}

// Resume returns the token for an upload's place within its key.
func Resume(initiated time.Time, id string) string {
	b := make([]byte, 0, instant.Len+len(id)+crcLen)
	return seal(resumeTag, append(instant.Append(b, initiated), id...))
}

// ParseResume undoes Resume, and reports whether s is such a token.
func ParseResume(s string) (initiated time.Time, id string, ok bool) {
	b, ok := open(resumeTag, s)
	if ok {
		initiated, ok = instant.Read(b)
	}
	if !ok {
		return time.Time{}, "", false
	}
	return initiated, string(b[instant.Len:]), true
}

// NewID mints an upload ID from the time, random bytes and a check of the key.
func NewID(key string, initiated time.Time) string {
	var random [randomLen]byte
	_, _ = rand.Read(random[:]) // documented never to fail
	b := append(instant.Append(make([]byte, 0, instant.Len+randomLen+2*crcLen), initiated), random[:]...)
	return seal(idTag, binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE([]byte(key))))
}

// IsForeignID reports whether NewID minted id for a key other than key.
func IsForeignID(id, key string) bool {
	b, ok := open(idTag, id)
	return ok && len(b) == instant.Len+randomLen+crcLen &&
		binary.BigEndian.Uint32(b[instant.Len+randomLen:]) != crc32.ChecksumIEEE([]byte(key))
}

// An Opaque is a kind of marker that holds a key marker and an ID marker.
type Opaque string

// The kinds of opaque marker. Neither is accepted as the other.
const (
	Directory Opaque = "d1."
	Glacier   Opaque = "g1."
)

// Pack returns the marker that holds key and id, or "" if key is empty.
func (o Opaque) Pack(key, id string) string {
	if key == "" {
		return ""
	}
	b := make([]byte, 0, 4+len(key)+len(id)+crcLen)
	b = binary.BigEndian.AppendUint32(b, uint32(len(key)))
	return seal(string(o), append(append(b, key...), id...))
}

// Unpack undoes Pack, and reports whether s is such a marker.
func (o Opaque) Unpack(s string) (key, id string, ok bool) {
	b, ok := open(string(o), s)
	if !ok || len(b) < 4 {
		return "", "", false
	}
	n, text := binary.BigEndian.Uint32(b), string(b[4:])
	if n == 0 || int64(n) > int64(len(text)) {
		return "", "", false
	}
	return text[:n], text[n:], true
}
