package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/integration/internal/enginetest"
	"github.com/mpulist/mpulist/integration/internal/need"
	"github.com/mpulist/mpulist/integration/internal/sample"
	"github.com/mpulist/mpulist/integration/internal/tour"
	"github.com/mpulist/mpulist/sqlstore"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func newStore(t testing.TB, addr string) enginetest.SQL {
	t.Helper()
	return enginetest.NewSQL(t, sqlstore.PostgreSQL, connect(t, addr))
}

func TestExample(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "run", ".", address(startServer(t))).CombinedOutput()
	if want := "[cats/ owls/]\n"; string(out) != want || err != nil {
		t.Errorf("got %q, %v, want %q", out, err, want)
	}
}

func TestConformance(t *testing.T) {
	s := newStore(t, startServer(t))
	if got := s.Explain(t, "SELECT 'a' < 'B'"); got[0] != "true" {
		t.Fatal("the database collates by bytes, so this test would show nothing")
	}
	enginetest.Conform(t, s)
}

func TestWrites(t *testing.T) { newStore(t, startServer(t)).CheckWrites(t) }

func TestAConnectionIsCutDuringAWalk(t *testing.T) {
	p := startProxy(t, startServer(t))
	stores := [2]tour.Store{newStore(t, p.Addr().String()), newStore(t, p.Addr().String())}
	if failures := enginetest.Walk(t, stores, func() { p.armed.Store(true) }); failures == 0 {
		t.Error("no request failed, so half a reply passed for a whole one")
	}
}

func TestFrozenTable(t *testing.T) {
	enginetest.CheckFrozenTable(t, sqlstore.PostgreSQL, connect(t, startServer(t)), `'\x%s'`,
		"CREATE TABLE uploads (id bytea PRIMARY KEY, bucket bytea NOT NULL, place bytea NOT NULL, record bytea NOT NULL)",
		"CREATE INDEX uploads_order ON uploads (bucket, substr(place, 1, 2000))")
}

// The planner must read about a batch from the index, with or without
// statistics, and whether or not it plans for the arguments.
func TestThePlanReadsOneBatch(t *testing.T) {
	const n = 30_000
	s := newStore(t, startServer(t))
	s.DB.SetMaxOpenConns(1)
	s.Explain(t, "ALTER TABLE uploads SET (autovacuum_enabled = false)")
	var uploads []mpulist.Upload
	for _, i := range sample.Shuffled(n) {
		uploads = append(uploads, sample.Upload(i, n))
	}
	s.Load(t, uploads)

	scan := regexp.MustCompile(`Index Scan using uploads_order .*actual rows=(\d+)`)
	query, _ := s.ListingQuery(t, mpulist.Params{Bucket: "bench"})
	s.Explain(t, "PREPARE batch AS "+query)
	for _, step := range []string{"SET plan_cache_mode = force_custom_plan", "SET plan_cache_mode = force_generic_plan", "ANALYZE", "SET plan_cache_mode = force_custom_plan"} {
		s.Explain(t, step)
		for _, marker := range []string{"", "tenant-50", "tenant-90"} {
			_, args := s.ListingQuery(t, mpulist.Params{Bucket: "bench", KeyMarker: marker})
			plan := strings.Join(s.Explain(t, fmt.Sprintf(`EXPLAIN (ANALYZE, TIMING false) EXECUTE batch('\x%x', '\x%x', 1024)`, args[0], args[1])), "\n")
			match := scan.FindStringSubmatch(plan)
			if match == nil || strings.Contains(plan, "Rows Removed") {
				t.Fatalf("after %s, from %q, the plan is no plain scan of the index:\n%s", step, marker, plan)
			}
			rows, err := strconv.Atoi(match[1])
			if need.NoError(t, err); rows > 1100 {
				t.Errorf("after %s, from %q, the plan reads %d rows:\n%s", step, marker, rows, plan)
			}
		}
	}
}

func BenchmarkPostgreSQL(b *testing.B) {
	enginetest.Benchmark(b, func(b *testing.B) (tour.Store, func([]mpulist.Upload)) {
		s := newStore(b, startServer(b))
		return s, func(uploads []mpulist.Upload) {
			if s.Load(b, uploads); uploads == nil {
				for _, statement := range []string{"VACUUM ANALYZE", "CHECKPOINT"} {
					_, err := s.DB.ExecContext(b.Context(), statement)
					need.NoError(b, err)
				}
			}
		}
	})
}
