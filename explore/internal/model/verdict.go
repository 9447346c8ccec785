package model

// Verdict is a search's answer.
type Verdict string

// The verdicts.
const (
	Holds             Verdict = "holds"          // in every run, in every round
	HoldsToBound      Verdict = "holds-to-bound" // within the rounds asked for
	Violated          Verdict = "violated"
	Inconclusive      Verdict = "inconclusive"
	NotAdmitted       Verdict = "not-admitted"
	Impossible        Verdict = "impossible" // for every algorithm, however slow
	ImpossibleToBound Verdict = "impossible-to-bound"
	Solvable          Verdict = "solvable"
	Valid             Verdict = "valid"
	Invalid           Verdict = "invalid"
)
