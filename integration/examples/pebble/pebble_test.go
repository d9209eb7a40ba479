package main

import (
	"io"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"go.uber.org/goleak"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/integration/internal/enginetest"
	"github.com/mpulist/mpulist/integration/internal/need"
	"github.com/mpulist/mpulist/integration/internal/tour"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func Example() {
	main()
	// Output: [cats/ owls/]
}

// quiet keeps Pebble's notes out of the results.
type quiet struct{ pebble.Logger }

func (quiet) Infof(string, ...any) {}

func openStore(t testing.TB, dir string) *store {
	t.Helper()
	db, err := pebble.Open(dir, &pebble.Options{Logger: quiet{pebble.DefaultLogger}})
	need.NoError(t, err)
	return &store{db: db}
}

func newStore(t testing.TB) *store {
	t.Helper()
	s := openStore(t, t.TempDir())
	t.Cleanup(func() { need.NoError(t, s.db.Close()) }) // it fails if a cursor leaked
	return s
}

func TestConformance(t *testing.T) { enginetest.Conform(t, newStore(t)) }

func TestTwoHandlers(t *testing.T) {
	s := newStore(t)
	if failures := enginetest.Walk(t, [2]tour.Store{s, s}, nil); failures > 0 {
		t.Errorf("%d requests failed", failures)
	}
}

func TestKilledWriter(t *testing.T) {
	enginetest.KillWriter(t, func(dir string) (tour.Store, io.Closer) {
		s := openStore(t, dir)
		return s, s.db
	})
}

func BenchmarkPebble(b *testing.B) {
	enginetest.Benchmark(b, func(b *testing.B) (tour.Store, func([]mpulist.Upload)) {
		s := newStore(b)
		return s, func(uploads []mpulist.Upload) {
			batch := s.db.NewBatch()
			for _, u := range uploads {
				key, value, err := index.Encode("bench", u)
				need.NoError(b, err)
				need.NoError(b, batch.Set(key, value, nil))
			}
			if need.NoError(b, commit(batch)); uploads == nil {
				lower, upper := index.Bounds("bench")
				need.NoError(b, s.db.Compact(b.Context(), lower, upper, true))
			}
		}
	})
}
