package mpulist

import (
	"cmp"
	"hash/maphash"
)

// A fragment is where in a document an upload's initiator, owner and storage
// class were written.
type fragment struct {
	upload   *Upload
	from, to int
}

// fits reports whether u would be written the same.
func (f *fragment) fits(u *Upload) bool {
	return f.upload != nil && u.Initiator == f.upload.Initiator && u.Owner == f.upload.Owner && u.StorageClass == f.upload.StorageClass
}

// fragments remembers a document's fragments, in a hash table that forgets when it is crowded.
type fragments [256]fragment

var fragmentSeed = maphash.MakeSeed()

// find returns the fragment that fits u, or else the one to overwrite.
func (t *fragments) find(u *Upload) (f *fragment, fits bool) {
	home := uint8(maphash.String(fragmentSeed, cmp.Or(u.Initiator.ID, u.Owner.ID)))
	for probe := range uint8(4) {
		if f = &t[home+probe]; f.upload == nil || f.fits(u) {
			return f, f.upload != nil
		}
	}
	return f, false
}
