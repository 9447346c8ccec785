// Package sat hands formulas to a solver: gophersat, or any program that reads DIMACS.
package sat

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/crillab/gophersat/solver"

	"github.com/madcheck/madcheck/encoding"
	"github.com/madcheck/madcheck/encoding/circuit"
	"github.com/madcheck/madcheck/explore/internal/model"
)

// Check fails if the command cannot be found.
func Check(command []string) error {
	if len(command) == 0 {
		return nil
	}
	if _, err := exec.LookPath(command[0]); err != nil {
		return encoding.BadInput("cannot run the solver: %w", err)
	}
	return nil
}

// Solve returns inputs that satisfy the formula, or nil if there are none. It checks a
// model, but takes the solver's word that there is none.
func Solve(ctx context.Context, formula *circuit.CNF, command []string) (circuit.Assignment, error) {
	var values []bool
	var err error
	if len(command) == 0 {
		values, err = embedded(ctx, func() (*solver.Problem, error) { return solver.ParseSliceNb(formula.Clauses, formula.Variables), nil })
	} else {
		values, err = external(ctx, formula, command)
	}
	if err != nil || values == nil {
		return nil, err
	}
	if len(values) < formula.Variables || !formula.Satisfied(values) {
		return nil, errors.New("the solver's model does not satisfy the formula")
	}
	return formula.Inputs(values), nil
}

// turn admits one gophersat at a time: its solvers share a global buffer.
var turn = make(chan struct{}, 1)

// embedded stops gophersat, which has no way to be cancelled, by closing the channel on
// which it reports each learned clause.
func embedded(ctx context.Context, parse func() (*solver.Problem, error)) ([]bool, error) {
	select {
	case turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var values []bool
	learned, done := make(chan string, 256), make(chan error, 1)
	go func() {
		var err error
		defer func() { <-turn; done <- err }()
		defer model.Recover(&err)
		problem, err := parse()
		if err != nil || problem.Status == solver.Unsat {
			return
		}
		s := solver.New(problem)
		if s.Certified, s.CertChan = ctx.Done() != nil, learned; s.Solve() == solver.Sat {
			values = append([]bool{}, s.Model()...)
		}
	}()
	for {
		select {
		case <-learned:
		case err := <-done:
			return values, err
		case <-ctx.Done():
			close(learned)
			return nil, ctx.Err()
		}
	}
}

// Serve is gophersat as a DIMACS solver. A program that runs it in child processes can use
// all cores, and stop it at any moment.
func Serve(in io.Reader, out io.Writer) error {
	values, err := embedded(context.Background(), func() (*solver.Problem, error) { return solver.ParseCNF(in) })
	if err != nil {
		return encoding.BadInput("not a formula in DIMACS: %w", err)
	}
	answer := []byte("s UNSATISFIABLE\n")
	if values != nil {
		answer = []byte("s SATISFIABLE\nv")
		for i, value := range values {
			answer = fmt.Appendf(answer, " %d", map[bool]int{true: i + 1, false: -i - 1}[value])
		}
		answer = append(answer, " 0\n"...)
	}
	_, err = out.Write(answer)
	return err
}

func external(ctx context.Context, formula *circuit.CNF, command []string) ([]bool, error) {
	file, err := os.CreateTemp("", "madcheck-*.cnf")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(formula.WriteDIMACS(file), file.Close()); err != nil {
		return nil, err
	}
	process := exec.CommandContext(ctx, command[0], append(command[1:len(command):len(command)], file.Name())...)
	isolate(process)
	var complaints bytes.Buffer
	process.Stderr = &complaints
	output, failure := process.Output() // solvers exit with 10 or 20, so only the output counts
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	values, answered := parseAnswer(output, formula.Variables)
	if exit := process.ProcessState; !answered || !exit.Exited() {
		return nil, fmt.Errorf("the solver %s gave no answer (%v): %.200s", command[0], failure, strings.TrimSpace(complaints.String()))
	}
	return values, nil
}

// parseAnswer reads the output format of the SAT competitions.
func parseAnswer(output []byte, variables int) (values []bool, answered bool) {
	values = make([]bool, variables)
	lines := bufio.NewScanner(bytes.NewReader(output))
	lines.Buffer(nil, len(output)+1)
	for lines.Scan() {
		switch line := strings.TrimSpace(lines.Text()); {
		case line == "s UNSATISFIABLE":
			return nil, true
		case line == "s SATISFIABLE":
			answered = true
		case strings.HasPrefix(line, "v"):
			for word := range strings.FieldsSeq(line[1:]) {
				if literal, _ := strconv.Atoi(word); literal > 0 && literal <= variables {
					values[literal-1] = true
				}
			}
		}
	}
	return values, answered
}
