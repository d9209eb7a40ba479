package peers

import (
	"fmt"
	"testing"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/integration/internal/need"
	"github.com/mpulist/mpulist/integration/internal/sample"
)

// BenchmarkWrite times a Delete, a Put and a Get in a MemStore whose uploads
// all have one key. With a snapshot before each, the writes copy their paths.
func BenchmarkWrite(b *testing.B) {
	times := yardstick{}
	for _, n := range sample.Sizes {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			store, uploads := mpulist.NewMemStore(), make([]mpulist.Upload, n)
			for i := range uploads {
				uploads[i] = sample.Upload(i, n)
				uploads[i].Key = "hot"
				need.NoError(b, store.Put(uploads[i]))
			}
			for _, name := range []string{"alone", "after-snapshot"} {
				b.Run(name, func(b *testing.B) {
					i := 0
					each := measure(b, func() {
						if i++; name != "alone" {
							store.Iterator()
						}
						u := uploads[i%n]
						written := store.Delete(u.Key, u.UploadID) && store.Put(u) == nil
						if _, found := store.Get(u.Key, u.UploadID); !written || !found {
							b.Fatalf("upload %s is lost", u.UploadID)
						}
					})
					times[fmt.Sprint(n, name)] = each
					times.compare(b, each, fmt.Sprint(n/10, name), "x-smaller")
				})
			}
		})
	}
}
