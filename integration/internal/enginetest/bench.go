package enginetest

import (
	"fmt"
	"testing"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/integration/internal/sample"
	"github.com/mpulist/mpulist/integration/internal/tour"
)

// Benchmark lists the same pages from a store of each size, and reports the
// larger one's time as a multiple of the smaller's. The function that open
// returns stores a batch of uploads in the bucket "bench"; with none, it
// finishes loading.
func Benchmark(b *testing.B, open func(b *testing.B) (tour.Store, func([]mpulist.Upload))) {
	b.Helper()
	smaller := map[string]float64{}
	for _, n := range sample.Sizes {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			s, load := open(b)
			var batch []mpulist.Upload
			for _, i := range sample.Shuffled(n) {
				if batch = append(batch, sample.Upload(i, n)); len(batch) == 1000 {
					load(batch)
					batch = nil
				}
			}
			load(nil)

			middle := sample.Upload(n/2, n)
			for _, work := range []struct {
				name    string
				params  mpulist.Params
				entries int
			}{
				{"middle-page", mpulist.Params{KeyMarker: middle.Key, UploadIDMarker: middle.UploadID}, 1000},
				{"folders", mpulist.Params{Delimiter: "/"}, 100},
			} {
				b.Run(work.name, func(b *testing.B) {
					work.params.Bucket = "bench"
					for b.Loop() {
						if r := page(b, s, work.params); len(r.Uploads)+len(r.CommonPrefixes) != work.entries {
							b.Fatalf("got %d uploads and %d prefixes", len(r.Uploads), len(r.CommonPrefixes))
						}
					}
					if each := b.Elapsed().Seconds() / float64(b.N); n == sample.Sizes[0] {
						smaller[work.name] = each
					} else if smaller[work.name] > 0 {
						b.ReportMetric(each/smaller[work.name], "x-smaller")
					}
				})
			}
		})
	}
}
