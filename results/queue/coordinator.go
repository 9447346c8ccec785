package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/madcheck/madcheck/explore"
	"github.com/madcheck/madcheck/results/internal/job"
)

// giveUpAfter is how long a coordinator waits for a server that does not answer.
const giveUpAfter = 10 * time.Minute

type coordinator struct {
	*broker
	resources explore.Resources
	jobs      []job.Job
	keys      []string
	pending   map[string]int
	report    func(int, job.Outcome)
	// isResuming is set until the outcomes that an earlier coordinator left have been read.
	isResuming bool
	queuedAt   time.Time
}

// Coordinator has workers run the jobs, and audits each outcome. The queue keeps the
// outcomes until all are in, so a coordinator that is started again goes on where it was.
func Coordinator(connection Connection, build string, resources explore.Resources) job.Runner {
	return func(ctx context.Context, jobs []job.Job, report func(int, job.Outcome)) error {
		b, err := connect(ctx, connection, build)
		if err != nil {
			return err
		}
		defer b.conn.Close()
		c := &coordinator{broker: b, resources: resources, jobs: jobs, pending: map[string]int{}, report: report, isResuming: true}
		for index, j := range jobs {
			c.keys, c.pending[j.Key(build)] = append(c.keys, j.Key(build)), index
		}
		presence := b.coordinators
		stop := beat(ctx, func(ctx context.Context) { _, _ = presence.Put(ctx, build, nil) }) // the next beat tries again
		err = c.run(ctx)
		stop()
		_ = request(context.WithoutCancel(ctx), func(ctx context.Context) error { return presence.Purge(ctx, build) }) // it expires anyway
		return err
	}
}

func (c *coordinator) run(ctx context.Context) error {
	lastContact := time.Now()
	for len(c.pending) > 0 {
		err := c.collect(ctx)
		if err == nil && time.Since(c.queuedAt) > deadAfter {
			err = c.enqueue(ctx)
		}
		switch {
		case err == nil:
			lastContact = time.Now()
		case time.Since(lastContact) > giveUpAfter:
			return fmt.Errorf("the NATS server has not answered for %v: %w", giveUpAfter, err)
		default:
			_ = request(ctx, c.prepare) // the loop tries again
		}
		if !wait(ctx, pause) {
			return ctx.Err()
		}
	}
	// The next run computes afresh.
	for _, key := range c.keys {
		err := request(ctx, func(ctx context.Context) error {
			return errors.Join(c.broker.jobs.Purge(ctx, jetstream.WithPurgeSubject(c.subject(key))), c.outcomes.Purge(ctx, key))
		})
		if err != nil {
			c.resources.Meter.Advise("Could not clear the finished jobs from the server, so the next run may reuse them: %v", err)
			break
		}
	}
	return nil
}

// enqueue adds the pending jobs that are not in the queue.
func (c *coordinator) enqueue(ctx context.Context) error {
	var queued *jetstream.StreamInfo
	err := request(ctx, func(ctx context.Context) (err error) {
		queued, err = c.broker.jobs.Info(ctx, jetstream.WithSubjectFilter(c.subject(">")))
		return err
	})
	for _, key := range c.keys {
		if index, isPending := c.pending[key]; err == nil && isPending && queued.State.Subjects[c.subject(key)] == 0 {
			err = request(ctx, func(ctx context.Context) error {
				data, err := pack(ctx, c.broker, c.jobs[index])
				if err == nil {
					_, err = c.js.Publish(ctx, c.subject(key), data)
				}
				return err
			})
		}
	}
	if err == nil {
		c.queuedAt = time.Now()
	}
	return err
}

func (c *coordinator) collect(ctx context.Context) error {
	var ready []string
	err := request(ctx, func(ctx context.Context) (err error) {
		ready, err = keys(ctx, c.outcomes)
		return err
	})
	for _, key := range c.keys {
		if _, isPending := c.pending[key]; err == nil && isPending && slices.Contains(ready, key) {
			err = c.take(ctx, key)
		}
	}
	c.isResuming = c.isResuming && err != nil
	return err
}

func (c *coordinator) take(ctx context.Context, key string) error {
	var outcome job.Outcome
	err := request(ctx, func(ctx context.Context) error {
		entry, err := c.outcomes.Get(ctx, key)
		if err == nil {
			outcome, err = unpack[job.Outcome](ctx, c.broker, entry.Value())
		}
		return err
	})
	if err != nil && !errors.Is(err, errUnreadable) {
		return err
	}
	if err == nil {
		err = c.jobs[c.pending[key]].Audit(ctx, outcome, c.resources)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		outcome = job.Failure(fmt.Errorf("a worker's outcome was rejected, since %w", err))
	}
	if c.isResuming && !outcome.Finished {
		return request(ctx, func(ctx context.Context) error { return c.outcomes.Purge(ctx, key) }) // it gets another try
	}
	c.report(c.pending[key], outcome)
	delete(c.pending, key)
	return nil
}
