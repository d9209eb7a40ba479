package main

import (
	"log"
	"slices"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/goleak"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/integration/internal/enginetest"
	"github.com/mpulist/mpulist/integration/internal/need"
	"github.com/mpulist/mpulist/integration/internal/tour"
)

// The members' connections to each other linger until their read timeouts, so
// a leak is only what outlasts those.
func TestMain(m *testing.M) {
	m.Run()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Second) {
		if err := goleak.Find(); err == nil {
			return
		} else if time.Now().After(deadline) {
			log.Fatal(err)
		}
	}
}

func Example() {
	main()
	// Output: [cats/ owls/]
}

func newCluster(t testing.TB) cluster {
	t.Helper()
	c, err := startCluster(t.TempDir())
	need.NoError(t, err)
	t.Cleanup(c.close)
	return c
}

func newStore(t testing.TB, c cluster) store {
	t.Helper()
	client, err := c.connect()
	need.NoError(t, err)
	t.Cleanup(func() { need.NoError(t, client.Close()) })
	return store{client}
}

func TestConformance(t *testing.T) { enginetest.Conform(t, newStore(t, newCluster(t))) }

func TestTheLeaderStopsDuringAWalk(t *testing.T) {
	c := newCluster(t)
	leader := func() int {
		return slices.IndexFunc(c, func(m *embed.Etcd) bool { return running(m) && m.Server.Leader() == m.Server.MemberID() })
	}
	stopped := -1
	enginetest.Walk(t, [2]tour.Store{newStore(t, c), newStore(t, c)}, func() {
		if stopped = leader(); stopped < 0 {
			t.Fatal("the cluster has no leader")
		}
		c[stopped : stopped+1].close()
	})
	if now := leader(); now < 0 || stopped < 0 {
		t.Errorf("member %d was stopped, and member %d leads", stopped, now)
	}
}

func BenchmarkEtcd(b *testing.B) {
	enginetest.Benchmark(b, func(b *testing.B) (tour.Store, func([]mpulist.Upload)) {
		s := newStore(b, newCluster(b))
		return s, func(uploads []mpulist.Upload) {
			for chunk := range slices.Chunk(uploads, 125) { // a transaction may have 128 writes
				var puts []clientv3.Op
				for _, u := range chunk {
					key, value, err := index.Encode("bench", u)
					need.NoError(b, err)
					puts = append(puts, clientv3.OpPut(string(key), string(value)))
				}
				_, err := s.kv.Txn(b.Context()).Then(puts...).Commit()
				need.NoError(b, err)
			}
		}
	})
}
