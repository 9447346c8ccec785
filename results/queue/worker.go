package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/explore"
	"github.com/madcheck/madcheck/results/internal/job"
)

type worker struct {
	*broker
	resources explore.Resources
	consumer  jetstream.Consumer
	log       func(line string)
}

// Work runs jobs, one at a time on all of the resources, until the context ends. It fails if
// the only coordinators are of other builds. It logs a line for each job.
func Work(ctx context.Context, connection Connection, resources explore.Resources, log func(line string)) error {
	build, err := job.Build()
	if err != nil {
		return err
	}
	return work(ctx, connection, build, resources, log)
}

func work(ctx context.Context, connection Connection, build string, resources explore.Resources, log func(string)) error {
	resources, err := resources.Resolved()
	if err != nil {
		return err
	}
	b, err := connect(ctx, connection, build)
	if err != nil {
		return err
	}
	defer b.conn.Close()
	w := &worker{broker: b, resources: resources, log: log}
	log("waiting for jobs of build " + build)
	for ctx.Err() == nil {
		err := w.next(ctx)
		if encoding.IsBadInput(err) || b.conn.IsClosed() {
			return errors.Join(err, b.conn.LastError())
		}
		if err != nil && wait(ctx, pause) {
			w.consumer = nil // the server may have restarted, even without its data
		}
	}
	return nil
}

func (w *worker) subscribe(ctx context.Context) (err error) {
	if err = w.prepare(ctx); err == nil {
		w.consumer, err = w.jobs.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{Durable: "build-" + w.build, FilterSubject: w.subject(">"),
			AckPolicy: jetstream.AckExplicitPolicy, AckWait: deadAfter, InactiveThreshold: keptFor})
	}
	return err
}

func (w *worker) next(ctx context.Context) error {
	if w.consumer == nil {
		return request(ctx, w.subscribe)
	}
	message, err := w.consumer.Next(jetstream.FetchMaxWait(time.Second))
	if errors.Is(err, nats.ErrTimeout) {
		return request(ctx, w.checkWanted)
	}
	if err != nil {
		return err
	}
	defer beat(ctx, func(context.Context) { _ = message.InProgress() })() // a missed beat only risks a second run
	if err := w.handle(ctx, message); err != nil {
		return errors.Join(err, message.Nak(), w.conn.FlushTimeout(time.Second))
	}
	return message.Ack()
}

func (w *worker) checkWanted(ctx context.Context) error {
	if _, err := w.consumer.Info(ctx); err != nil {
		return err
	}
	builds, err := keys(ctx, w.coordinators)
	if len(builds) > 0 && !slices.Contains(builds, w.build) {
		return encoding.BadInput("this worker is build %s, but the coordinator is build %s; run the same binary on every machine", w.build, strings.Join(builds, " or "))
	}
	return err
}

func (w *worker) handle(ctx context.Context, message jetstream.Msg) error {
	key := strings.TrimPrefix(message.Subject(), w.subject(""))
	if request(ctx, func(ctx context.Context) error { _, err := w.outcomes.Get(ctx, key); return err }) == nil {
		return nil
	}
	outcome, err := w.run(ctx, message)
	if err != nil {
		return err
	}
	// The work is done, so it is worth waiting for a server that is away.
	for {
		err := request(ctx, func(ctx context.Context) error {
			data, err := pack(ctx, w.broker, outcome)
			if err == nil {
				_, err = w.outcomes.Create(ctx, key, data)
			}
			return err
		})
		if err == nil || errors.Is(err, jetstream.ErrKeyExists) {
			return nil
		}
		if !wait(ctx, pause) || w.conn.IsClosed() {
			return err
		}
		_ = request(ctx, w.prepare) // the loop tries again
	}
}

// run returns an error if the job should be delivered again.
func (w *worker) run(ctx context.Context, message jetstream.Msg) (job.Outcome, error) {
	metadata, err := message.Metadata()
	if err != nil {
		return job.Outcome{}, err
	}
	if metadata.NumDelivered > maxDeliveries {
		return job.Failure(fmt.Errorf("%d workers in a row took it and did not finish", maxDeliveries)), nil
	}
	j, err := unpack[job.Job](ctx, w.broker, message.Data())
	if errors.Is(err, errUnreadable) {
		return job.Failure(err), nil
	} else if err != nil {
		return job.Outcome{}, err
	}
	w.log(fmt.Sprintf("started: %v", j))
	outcome, err := j.Run(ctx, w.resources)
	if ctx.Err() != nil {
		return outcome, ctx.Err()
	}
	if encoding.IsBadInput(err) || err != nil && metadata.NumDelivered == maxDeliveries {
		outcome, err = job.Failure(err), nil
	}
	if err != nil {
		w.log(fmt.Sprintf("failed, and goes back into the queue: %v", err))
	} else {
		w.log(fmt.Sprintf("%s: %v", outcome.Verdict, j))
	}
	return outcome, err
}
