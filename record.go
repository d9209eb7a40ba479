package mpulist

import (
	"cmp"
	"encoding/binary"
	"strings"
	"time"
	"unique"
)

// A record is an upload as a MemStore keeps it. It has few pointers, because
// the garbage collector's work on the store is the largest cost of a page.
type record struct {
	head          head
	text          string // the key, the ID and the description
	keyEnd, idEnd uint32
	initiated     moment
	shared        unique.Handle[traits]
}

// A head is a key's first 16 bytes, padded with zeros. It settles most of the
// comparisons in a long seek, without a cache miss on the text.
type head struct{ high, low uint64 }

// traits are the fields that many uploads have in common.
type traits struct {
	initiator, owner                              Principal
	storageClass, checksumAlgorithm, checksumType string
	partSize                                      int64
	zone                                          *time.Location
}

// A hint leads from a key and ID to the time, which the search for a record
// needs too. Unlike a second tree of records, hints hold no pointers.
type hint struct {
	hash      uint64 // of the key and ID
	initiated moment
	serial    uint32 // keeps two with one hash and time apart
}

// A moment is a time without its zone.
type moment struct{ seconds, nanos int64 }

// recordAt returns a record that holds nothing but p.
func recordAt(p Position) record {
	var b [16]byte
	copy(b[:], p.Key)
	return record{
		head:      head{binary.BigEndian.Uint64(b[:]), binary.BigEndian.Uint64(b[8:])},
		text:      p.Key + p.UploadID,
		keyEnd:    uint32(len(p.Key)),
		idEnd:     uint32(len(p.Key) + len(p.UploadID)),
		initiated: moment{p.Initiated.Unix(), int64(p.Initiated.Nanosecond())},
	}
}

func newRecord(u *Upload) record {
	r := recordAt(u.Position())
	r.text += u.Description
	r.shared = unique.Make(traits{u.Initiator, u.Owner, u.StorageClass, u.ChecksumAlgorithm, u.ChecksumType, u.PartSize, u.Initiated.Location()})
	return r
}

func (r record) less(s record) bool {
	if r.head != s.head {
		return r.head.high < s.head.high || r.head.high == s.head.high && r.head.low < s.head.low
	}
	if c := strings.Compare(r.text[:r.keyEnd], s.text[:s.keyEnd]); c != 0 {
		return c < 0
	}
	if r.initiated != s.initiated {
		return r.initiated.compare(s.initiated) < 0
	}
	return r.text[r.keyEnd:r.idEnd] < s.text[s.keyEnd:s.idEnd]
}

func (h hint) less(g hint) bool {
	if h.hash != g.hash {
		return h.hash < g.hash
	}
	return cmp.Or(h.initiated.compare(g.initiated), cmp.Compare(h.serial, g.serial)) < 0
}

func (m moment) compare(n moment) int {
	return cmp.Or(cmp.Compare(m.seconds, n.seconds), cmp.Compare(m.nanos, n.nanos))
}

// An unpacker turns records into uploads. It rewrites only the fields that change.
type unpacker struct {
	upload Upload
	shared unique.Handle[traits]
	zone   *time.Location
}

func (p *unpacker) unpack(r *record) {
	u := &p.upload
	if p.shared != r.shared {
		t := r.shared.Value()
		u.Initiator, u.Owner, u.StorageClass = t.initiator, t.owner, t.storageClass
		u.ChecksumAlgorithm, u.ChecksumType, u.PartSize = t.checksumAlgorithm, t.checksumType, t.partSize
		p.shared, p.zone = r.shared, t.zone
	}
	u.Key, u.UploadID, u.Description = r.text[:r.keyEnd], r.text[r.keyEnd:r.idEnd], r.text[r.idEnd:]
	u.Initiated = time.Unix(r.initiated.seconds, r.initiated.nanos).In(p.zone)
}
