package main

import (
	"context"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/kvstore"
)

var index = kvstore.Index{Prefix: "/uploads/"}

// A store keeps uploads in etcd. It has no state, so any number of servers can share a cluster.
type store struct{ kv clientv3.KV }

// Start stores a new upload. The host's other writes can join the transaction.
func (s store) Start(ctx context.Context, bucket string, u mpulist.Upload) error {
	key, value, err := index.Encode(bucket, u)
	if err != nil {
		return err
	}
	lookup := index.LookupKey(bucket, u.Key, u.UploadID)
	_, err = s.kv.Txn(ctx).Then(clientv3.OpPut(string(key), string(value)), clientv3.OpPut(string(lookup), string(key))).Commit()
	return err
}

// Abort removes an upload, and reports whether there was one.
func (s store) Abort(ctx context.Context, bucket, objectKey, uploadID string) (bool, error) {
	lookup := string(index.LookupKey(bucket, objectKey, uploadID))
	found, err := s.kv.Get(ctx, lookup)
	if err != nil || len(found.Kvs) == 0 {
		return false, err
	}
	resp, err := s.kv.Txn(ctx).
		If(clientv3.Compare(clientv3.ModRevision(lookup), "=", found.Kvs[0].ModRevision)).
		Then(clientv3.OpDelete(string(found.Kvs[0].Value)), clientv3.OpDelete(lookup)).
		Commit()
	return err == nil && resp.Succeeded, err
}

// Open is an s3http.Bucket's Open function.
func (s store) Open(ctx context.Context, p mpulist.Params) (mpulist.Iterator, error) {
	return index.RangeIterator(ctx, s.read, p.Bucket), nil
}

// read is linearizable, as etcd's reads are by default.
//
// It streams the range and hangs up when it has enough, which needs etcd 3.7.
// Get with a limit works on any version, but has the server count the keys in
// the rest of the range, so that a page costs a scan of the bucket.
func (s store) read(ctx context.Context, start, end []byte, limit int) (pairs []kvstore.Pair, err error) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	stream, err := s.kv.GetStream(ctx, string(start), clientv3.WithRange(string(end)))
	if err != nil {
		return nil, err
	}
	for chunk := range stream { // to its end, which frees the client's goroutine
		if len(pairs) >= limit {
			continue
		}
		if err = chunk.Err(); err != nil {
			continue
		}
		for _, kv := range chunk.Kvs {
			pairs = append(pairs, kvstore.Pair{Key: kv.Key, Value: kv.Value})
		}
		if len(pairs) >= limit {
			hangUp()
		}
	}
	return pairs[:min(len(pairs), limit)], err
}
