// Package netlog reads a network's log: a CSV file with a row for each delivered message.
package netlog

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/madcheck/madcheck/encoding"
)

// Limits on a log.
const (
	MaxRounds  = 5_000_000
	titleLines = 20 // above the header
)

// Log is a sequence of graphs. A round between the first and the last that has no row is silent.
type Log struct {
	Names      []string // of the processes, in order
	FirstRound int      // as the file numbers it
	Rounds     []encoding.Graph
}

var columnNames = [3][]string{{"round", "rnd", "r"}, {"src", "source", "from", "sender"}, {"dst", "destination", "dest", "target", "to", "receiver"}}

// layout is where the rows start, and where in them the round, source and destination stand.
type layout struct {
	skip      int // lines
	separator rune
	columns   [3]int
}

func newReader(text string, separator rune) *csv.Reader {
	if strings.Contains(text, `" `) { // hand-made files leave spaces after a closing quote
		text = regexp.MustCompile(`(?m)" +($|\`+string(separator)+`)`).ReplaceAllString(text, `"$1`)
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace, reader.ReuseRecord = separator, -1, separator != '\t', true
	return reader
}

// findLayout takes the first line that is a header, or else the first if it is a row.
func findLayout(text string) (l layout, hasHeader, found bool) {
	var headless *layout
	for line := range strings.Lines(text) {
		if l.skip++; l.skip > titleLines {
			break
		}
		for _, l.separator = range []rune{',', ';', '\t', '|'} {
			fields, _ := newReader(line, l.separator).Read() // a line that does not parse is no header
			for i, names := range columnNames {
				l.columns[i] = slices.IndexFunc(fields, func(f string) bool { return slices.Contains(names, strings.ToLower(strings.TrimSpace(f))) })
			}
			if !slices.Contains(l.columns[:], -1) {
				return l, true, true
			}
			if len(fields) == 3 && headless == nil && strings.HasPrefix(strings.TrimLeft(text, "\n"), line) {
				if _, err := strconv.Atoi(strings.TrimSpace(fields[0])); err == nil {
					headless = &layout{separator: l.separator, columns: [3]int{0, 1, 2}}
				}
			}
		}
	}
	if headless != nil {
		return *headless, false, true
	}
	return l, false, false
}

// HasHeader reports whether the text starts as a log does.
func HasHeader(text string) bool {
	_, hasHeader, _ := findLayout(text)
	return hasHeader
}

type message struct{ round, from, to int }

// Parse reads a log. If n is not 0 it is the number of processes, of which some may never appear.
func Parse(name, text string, n int) (*Log, error) {
	l, _, found := findLayout(text)
	if !found {
		return nil, encoding.BadInput("%s: none of the first %d lines is a header with the columns round, src and dst", name, titleLines)
	}
	for range l.skip {
		_, text, _ = strings.Cut(text, "\n")
	}
	var messages []message
	nodes, reader := map[string]int{}, newReader(text, l.separator)
	for {
		fields, err := reader.Read()
		if err == io.EOF {
			return assemble(name, messages, nodes, n)
		}
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, encoding.BadInput("%s:%d: %w", name, l.skip+malformed.StartLine, malformed.Err)
		}
		// A spreadsheet's #REF! is no comment.
		isComment := strings.HasPrefix(fields[0], "#") && len(fields) == 1 || strings.HasPrefix(fields[0], "# ")
		if isComment || strings.TrimSpace(strings.Join(fields, "")) == "" {
			continue
		}
		m, err := l.read(fields, nodes)
		if err != nil {
			line, _ := reader.FieldPos(0)
			return nil, encoding.BadInput("%s:%d: %w", name, l.skip+line, err)
		}
		messages = append(messages, m)
	}
}

// cell makes texts that look the same equal.
func cell(field string) string { return strings.TrimSpace(norm.NFKC.String(field)) }

// readRound takes 7, and 7.0 or 7E+00 as spreadsheets write it. 7.000 could be 7000.
func readRound(text string) (int, error) {
	round, err := strconv.ParseFloat(text, 64)
	_, decimals, _ := strings.Cut(text, ".")
	if err != nil || round < 0 || round >= 1<<53 || round != math.Trunc(round) || decimals == "000" {
		return 0, encoding.BadInput("the round %.20q is not a whole number from 0 up, written without separators", text)
	}
	return int(round), nil
}

func (l layout) read(fields []string, nodes map[string]int) (m message, err error) {
	if slices.Max(l.columns[:]) >= len(fields) {
		return m, errors.New("the row lacks a round, a source or a destination")
	}
	if m.round, err = readRound(cell(fields[l.columns[0]])); err != nil {
		return m, err
	}
	for i, end := range []*int{&m.from, &m.to} {
		node := cell(fields[l.columns[i+1]])
		if node == "" || strings.Contains(node, "\n") {
			return m, errors.New("a node's name is empty, or spans lines")
		}
		if _, known := nodes[node]; !known {
			for other := range nodes {
				if strings.EqualFold(strings.TrimRight(node, ".,;:"), strings.TrimRight(other, ".,;:")) {
					return m, encoding.BadInput("%.20q and %.20q differ only in case or a final stop; spell one node one way, or give two nodes different names", other, node)
				}
			}
			if nodes[node] = len(nodes); len(nodes) > encoding.MaxProcesses {
				return m, encoding.BadInput("%.20q is node number %d, and the limit is %d", node, len(nodes), encoding.MaxProcesses)
			}
		}
		*end = nodes[node]
	}
	return m, nil
}

func assemble(name string, messages []message, nodes map[string]int, n int) (*Log, error) {
	if len(messages) == 0 {
		return nil, encoding.BadInput("%s has no rows", name)
	}
	if n = cmp.Or(n, len(nodes)); n < max(len(nodes), 2) || n > encoding.MaxProcesses {
		return nil, encoding.BadInput("%s names %d nodes; n must be at least that, and from 2 to %d", name, len(nodes), encoding.MaxProcesses)
	}
	byRound := func(a, b message) int { return cmp.Compare(a.round, b.round) }
	first, last := slices.MinFunc(messages, byRound).round, slices.MaxFunc(messages, byRound).round
	if last-first >= MaxRounds {
		return nil, encoding.BadInput("%s spans the rounds %d to %d, and the limit is %d rounds; are these times rather than rounds?", name, first, last, MaxRounds)
	}
	// Shorter names first puts node2 before node10.
	names := slices.SortedFunc(maps.Keys(nodes), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	var process [encoding.MaxProcesses]int
	for p, node := range names {
		process[nodes[node]] = p
	}
	for len(names) < n {
		names = append(names, "(never seen)")
	}
	log := &Log{names, first, slices.Repeat([]encoding.Graph{encoding.Silent(n)}, last-first+1)}
	for _, m := range messages {
		log.Rounds[m.round-first] = log.Rounds[m.round-first].With(process[m.from], process[m.to])
	}
	return log, nil
}
