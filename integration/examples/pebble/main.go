// Pebble keeps uploads in a Pebble database, and lists them.
// A host copies store.go.
package main

import (
	"context"
	"errors"
	"log"
	"os"

	"github.com/cockroachdb/pebble/v2"

	"github.com/mpulist/mpulist/integration/internal/tour"
)

func main() {
	dir, err := os.MkdirTemp("", "mpulist-pebble")
	if err != nil {
		log.Fatal(err)
	}
	db, err := pebble.Open(dir, &pebble.Options{})
	if err == nil {
		err = errors.Join(tour.Run(context.Background(), &store{db: db}), db.Close())
	}
	if err = errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}
