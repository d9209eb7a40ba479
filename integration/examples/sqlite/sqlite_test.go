package main

import (
	"io"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/integration/internal/enginetest"
	"github.com/mpulist/mpulist/integration/internal/need"
	"github.com/mpulist/mpulist/integration/internal/tour"
	"github.com/mpulist/mpulist/sqlstore"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func Example() {
	main()
	// Output: [cats/ owls/]
}

func newStore(t testing.TB, dir string) enginetest.SQL {
	t.Helper()
	db, err := open(dir)
	need.NoError(t, err)
	return enginetest.NewSQL(t, sqlstore.SQLite, db)
}

func TestConformance(t *testing.T) {
	s := newStore(t, t.TempDir())
	s.DB.SetMaxOpenConns(1) // an iterator must hold no connection between its queries
	enginetest.Conform(t, s)
}

func TestWrites(t *testing.T) { newStore(t, t.TempDir()).CheckWrites(t) }

func TestTwoHandlers(t *testing.T) {
	dir := t.TempDir()
	if failures := enginetest.Walk(t, [2]tour.Store{newStore(t, dir), newStore(t, dir)}, nil); failures > 0 {
		t.Errorf("%d requests failed", failures)
	}
}

func TestKilledWriter(t *testing.T) {
	enginetest.KillWriter(t, func(dir string) (tour.Store, io.Closer) {
		s := newStore(t, dir)
		return s, s.DB
	})
}

func TestFrozenTable(t *testing.T) {
	db, err := open(t.TempDir())
	need.NoError(t, err)
	enginetest.CheckFrozenTable(t, sqlstore.SQLite, db, "x'%s'",
		"CREATE TABLE uploads (id BLOB NOT NULL UNIQUE, bucket BLOB NOT NULL, place BLOB NOT NULL, record BLOB NOT NULL, PRIMARY KEY (bucket, place)) WITHOUT ROWID")
}

func TestThePlanSeeksAndDoesNotSort(t *testing.T) {
	s := newStore(t, t.TempDir())
	query, args := s.ListingQuery(t, mpulist.Params{Bucket: "b", KeyMarker: "k"})
	plan := strings.Join(s.Explain(t, "EXPLAIN QUERY PLAN "+query, args...), "\n")
	if want := "SEARCH uploads USING PRIMARY KEY (bucket=? AND place>?)"; plan != want {
		t.Errorf("the plan is %q, want %q", plan, want)
	}
}

func BenchmarkSQLite(b *testing.B) {
	enginetest.Benchmark(b, func(b *testing.B) (tour.Store, func([]mpulist.Upload)) {
		s := newStore(b, b.TempDir())
		return s, func(uploads []mpulist.Upload) { s.Load(b, uploads) }
	})
}
