// Package queue spreads the jobs of a suite over machines, through NATS JetStream.
//
// A job waits under a subject of its own, so queueing it twice has no effect. Its outcome is
// created once under its key, so running it twice has none either.
package queue

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/madcheck/madcheck/encoding"
)

// The queue's rhythm.
const (
	heartbeat = 2 * time.Second
	// deadAfter is how long a worker or a coordinator may be silent.
	deadAfter     = 5 * heartbeat
	requestLimit  = 10 * time.Second
	pause         = 250 * time.Millisecond
	maxDeliveries = 4
	keptFor       = 7 * 24 * time.Hour
)

// Connection says how to reach a server. The URL may hold a user and password, or a token.
type Connection struct {
	URL string
	// Credentials is a .creds file. CA, Certificate and Key are PEM files for TLS.
	Credentials, CA, Certificate, Key string
}

// broker is the queue's stream and buckets, as one build sees them.
type broker struct {
	conn     *nats.Conn
	js       jetstream.JetStream
	build    string
	jobs     jetstream.Stream
	outcomes jetstream.KeyValue
	// coordinators has a key for each build that has a live coordinator.
	coordinators jetstream.KeyValue
	large        jetstream.ObjectStore
}

func (c Connection) options() (options []nats.Option, err error) {
	for _, file := range []string{c.Credentials, c.CA, c.Certificate, c.Key} {
		if _, err := os.Stat(file); file != "" && err != nil {
			return nil, encoding.BadInput("cannot read a file for NATS: %w", err)
		}
	}
	if (c.Certificate == "") != (c.Key == "") {
		return nil, encoding.BadInput("--nats-cert and --nats-key go together")
	}
	options = []nats.Option{nats.Name("madcheck"), nats.MaxReconnects(-1), nats.ReconnectWait(2 * pause), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})}
	if c.Credentials != "" {
		options = append(options, nats.UserCredentials(c.Credentials))
	}
	if c.CA != "" {
		options = append(options, nats.RootCAs(c.CA))
	}
	if c.Certificate != "" {
		options = append(options, nats.ClientCert(c.Certificate, c.Key))
	}
	return options, nil
}

func connect(ctx context.Context, c Connection, build string) (*broker, error) {
	if c.URL == "" {
		return nil, encoding.BadInput("name the server with --nats URL")
	}
	options, err := c.options()
	if err != nil {
		return nil, err
	}
	b := &broker{build: build}
	if b.conn, err = nats.Connect(c.URL, options...); err != nil {
		if malformed, ok := errors.AsType[*url.Error](err); ok {
			return nil, encoding.BadInput("--nats is no URL: %w", malformed.Err) // the URL itself may hold a password
		}
		return nil, fmt.Errorf("cannot connect to the NATS server: %w", err)
	}
	if b.js, err = jetstream.New(b.conn); err == nil {
		err = request(ctx, b.prepare)
	}
	if err != nil {
		b.conn.Close()
		return nil, fmt.Errorf("cannot set up the queue; does the server run with -js? %w", err)
	}
	return b, nil
}

func request(ctx context.Context, do func(context.Context) error) error {
	ctx, stop := context.WithTimeout(ctx, requestLimit)
	defer stop()
	return do(ctx)
}

// prepare makes what is missing, so it also mends a server that has lost its data. It
// replaces nothing in b unless all went well.
func (b *broker) prepare(ctx context.Context) (err error) {
	made := *b
	made.jobs, err = b.js.CreateOrUpdateStream(ctx, jetstream.StreamConfig{Name: "MADCHECK_JOBS", Subjects: []string{"madcheck.jobs.>"},
		Retention: jetstream.WorkQueuePolicy, MaxMsgsPerSubject: 1, Discard: jetstream.DiscardNew, DiscardNewPerSubject: true, MaxAge: keptFor})
	if err == nil {
		made.outcomes, err = b.js.CreateOrUpdateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: "madcheck-outcomes", TTL: keptFor})
	}
	if err == nil {
		made.coordinators, err = b.js.CreateOrUpdateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: "madcheck-coordinators", TTL: deadAfter})
	}
	if err == nil {
		made.large, err = b.js.CreateOrUpdateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: "madcheck-large", TTL: keptFor})
	}
	if err == nil {
		*b = made
	}
	return err
}

func (b *broker) subject(key string) string { return "madcheck.jobs." + b.build + "." + key }

// inObjectStore starts a message that only names where its contents are.
const inObjectStore = "object:"

func pack[T any](ctx context.Context, b *broker, value T) ([]byte, error) {
	data, err := json.Marshal(value)
	if err != nil || int64(len(data)) < b.conn.MaxPayload()/2 {
		return data, err
	}
	name := fmt.Sprintf("%x", sha256.Sum256(data))
	if _, err := b.large.GetInfo(ctx, name); err == nil {
		return []byte(inObjectStore + name), nil
	}
	chunks := &jetstream.ObjectMetaOptions{ChunkSize: uint32(min(b.conn.MaxPayload()/2, 128<<10))}
	_, err = b.large.Put(ctx, jetstream.ObjectMeta{Name: name, Opts: chunks}, bytes.NewReader(data))
	return []byte(inObjectStore + name), err
}

// errUnreadable marks a message that asking again will not mend.
var errUnreadable = errors.New("the message cannot be read")

func unpack[T any](ctx context.Context, b *broker, data []byte) (value T, err error) {
	if name, isLarge := bytes.CutPrefix(data, []byte(inObjectStore)); isLarge {
		if data, err = b.large.GetBytes(ctx, string(name)); err != nil && !errors.Is(err, jetstream.ErrObjectNotFound) {
			return value, err
		}
	}
	if err := json.Unmarshal(data, &value); err != nil {
		return value, fmt.Errorf("%w: %w", errUnreadable, err)
	}
	return value, nil
}

// keys lists a bucket.
func keys(ctx context.Context, bucket jetstream.KeyValue) ([]string, error) {
	all, err := bucket.Keys(ctx)
	if errors.Is(err, jetstream.ErrNoKeysFound) {
		return nil, nil
	}
	return all, err
}

// wait reports false if the context ends first.
func wait(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
	return ctx.Err() == nil
}

// beat calls pulse now and then, until the returned function is called.
func beat(ctx context.Context, pulse func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for pulse(ctx); wait(ctx, heartbeat); {
			pulse(ctx)
		}
	}()
	return func() { cancel(); <-done }
}
