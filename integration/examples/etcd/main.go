// Etcd starts a three-member etcd cluster, keeps uploads in it, and lists them.
// A host copies store.go.
package main

import (
	"context"
	"errors"
	"log"
	"os"

	"github.com/mpulist/mpulist/integration/internal/tour"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	dir, err := os.MkdirTemp("", "mpulist-etcd")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	members, err := startCluster(dir)
	if err != nil {
		return err
	}
	defer members.close()
	client, err := members.connect()
	if err != nil {
		return err
	}
	return errors.Join(tour.Run(context.Background(), store{client}), client.Close())
}
