package explore

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/madcheck/madcheck/adversary/classify"
	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/netlog"
)

// Classify describes the graphs in a trace, a graph file, or a CSV log with the columns
// round, src and dst. Of the params it uses N, D and H where they are not 0.
func Classify(ctx context.Context, name, text string, params encoding.Params) (*classify.Report, error) {
	isTable := slices.Contains([]string{".csv", ".tsv"}, strings.ToLower(filepath.Ext(name)))
	var run encoding.Run
	switch {
	case strings.HasPrefix(strings.TrimSpace(text), "{"):
		t, err := ParseTrace(name, text)
		if err != nil {
			return nil, err
		}
		if run, _ = t.Run(); len(run.Rounds) == 0 || params.N != 0 && params.N != t.N { // ParseTrace has checked the rounds
			return nil, encoding.BadInput("%s has %d rounds and n=%d, which leaves nothing to classify as asked", name, len(run.Rounds), t.N)
		}
	case isTable || netlog.HasHeader(text):
		log, err := netlog.Parse(name, text, params.N)
		if err != nil {
			return nil, err
		}
		report, err := classify.Run(ctx, encoding.Run{Rounds: log.Rounds}, params.D, params.H)
		if err == nil {
			report.Names, report.FirstRound = log.Names, &log.FirstRound
		}
		return report, err
	default:
		var err error
		if run.Rounds, err = parseSequence(name, text, params.N); err != nil {
			return nil, err
		}
	}
	return classify.Run(ctx, run, params.D, params.H)
}

// parseSequence takes n, if it is 0, to be the largest process that the file names.
func parseSequence(name, text string, n int) ([]encoding.Graph, error) {
	if _, err := (encoding.Params{N: cmp.Or(n, 2)}).Resolved(); err != nil {
		return nil, err
	}
	if n != 0 {
		return encoding.ParseGraphs(name, text, n)
	}
	for n = 2; ; n++ {
		if graphs, err := encoding.ParseGraphs(name, text, n); err == nil || n == encoding.MaxProcesses {
			return graphs, err
		}
	}
}
