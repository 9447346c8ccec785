package encoding

// Limits on the size of a model.
const (
	MaxProcesses = 8
	MaxBound     = 16  // on D and H
	MaxInput     = 255 // the largest input value
)

// Params are the numbers that adversaries, algorithms and properties share: N
// processes, at most K decision values, and the paper's bounds D and H.
type Params struct {
	N int `json:"n" toml:"n"`
	K int `json:"k" toml:"k"`
	D int `json:"D" toml:"D"`
	H int `json:"H" toml:"H"`
}

// Resolved fills each zero field but N with its default (k = 1, H = n-1, D = H) and
// checks the limits.
func (p Params) Resolved() (Params, error) {
	if p.N < 2 || p.N > MaxProcesses {
		return p, BadInput("n is %d, but must be from 2 to %d", p.N, MaxProcesses)
	}
	if p.K == 0 {
		p.K = 1
	}
	if p.H == 0 {
		p.H = p.N - 1
	}
	if p.D == 0 {
		p.D = p.H
	}
	switch {
	case p.K < 1 || p.K > MaxProcesses:
		return p, BadInput("k is %d, but must be from 1 to %d", p.K, MaxProcesses)
	case p.H < 1 || p.H > MaxBound:
		return p, BadInput("H is %d, but must be from 1 to %d", p.H, MaxBound)
	case p.D < 1 || p.D > MaxBound:
		return p, BadInput("D is %d, but must be from 1 to %d", p.D, MaxBound)
	}
	return p, nil
}
