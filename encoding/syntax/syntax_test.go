package syntax

import (
	"strings"
	"testing"

	"github.com/madcheck/madcheck/encoding"
)

var vars = VarsOf(encoding.Params{N: 5, K: 2, D: 3, H: 4})

func TestArithmetic(t *testing.T) {
	for text, want := range map[string]int{
		"2D+2H+2": 16, "(k+1)/2+1": 2, "min(n-k,H)-1": 2, "2(D+1)": 8, "-7/2": -4, "max(1,inf)": Infinite,
		"min(inf, 3)": 3, " n - 1 ": 4, "2*D*H": 24, "inf-1": Infinite,
	} {
		if got, err := Eval(text, vars); err != nil || got != want {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"1/0": "division by zero", "2d": `did you mean "D"`, "1+": "expected a number", "1 2": "expected an operator",
		"1000*1000*1000": "limit", "1-inf": "inf can only", "1.5": "expected an operator", "": "expected a number",
		strings.Repeat("(", 40) + "1" + strings.Repeat(")", 40): "nest more than",
	} {
		if _, err := Eval(text, vars); !encoding.IsBadInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestTermsAndTheirErrors(t *testing.T) {
	terms, err := Parse(`vsrc(n, 3D+H) + "a+b.star"(t = 1)`)
	if err != nil || len(terms) != 2 || terms[0].Args[1].Value.Text() != "3D+H" ||
		!terms[1].IsScript() || terms[1].Name.Text() != "a+b.star" || terms[1].Args[0].Key.Text() != "t" {
		t.Fatalf("got %v, %v", terms, err)
	}
	_, err = Parse("rooted+vsrc(3")
	if want := "this bracket is never closed\n  rooted+vsrc(3\n             ^"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`vsrc(min(n-k,H)-1,inf)+often(a+"b")+x(t=2D/3)`)
	f.Fuzz(func(t *testing.T, text string) {
		terms, err := Parse(text)
		for _, term := range terms {
			for _, arg := range term.Args {
				if err == nil {
					_, _, err = arg.Value.Ratio(vars)
				}
			}
		}
		if err != nil && !encoding.IsBadInput(err) {
			t.Fatalf("%q: %v is not reported as bad input", text, err)
		}
	})
}
