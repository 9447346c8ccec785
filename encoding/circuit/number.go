package circuit

// Number is a small natural number in order encoding: element i says that it exceeds i.
// A maximum is then a disjunction, and a minimum a conjunction.
type Number []Lit

// Constant is value, as a number below limit.
func Constant(value, limit int) Number {
	return Each(limit-1, func(i int) Lit { return If(value > i) })
}

// AtLeast is true if the number is value or more.
func (x Number) AtLeast(value int) Lit {
	if value <= 0 || value > len(x) {
		return If(value <= 0)
	}
	return x[value-1]
}

// Value reads the number off evaluated gates.
func (x Number) Value(truth func(Lit) bool) (value int) {
	for value < len(x) && truth(x[value]) {
		value++
	}
	return value
}

// Is is true if the number equals value.
func (b *Builder) Is(x Number, value int) Lit {
	return b.And(x.AtLeast(value), x.AtLeast(value+1).Not())
}

// IsOrdered is true of every well-formed number.
func (b *Builder) IsOrdered(x Number) Lit {
	return b.All(len(x)-1, func(i int) Lit { return b.Implies(x[i+1], x[i]) })
}

// Count is how many of the operands are true.
func (b *Builder) Count(operands []Lit) (count Number) {
	for _, l := range operands {
		before := count
		count = Each(len(before)+1, func(i int) Lit { return b.Or(before.AtLeast(i+1), b.And(before.AtLeast(i), l)) })
	}
	return count
}

// Max is the largest of the numbers that are among the chosen, or 0.
func (b *Builder) Max(chosen Set, numbers []Number) Number {
	return Each(len(numbers[0]), func(i int) Lit {
		return b.Any(len(numbers), func(q int) Lit { return b.And(chosen[q], numbers[q][i]) })
	})
}

// Min is the least of the numbers that are among the chosen, or the largest possible.
func (b *Builder) Min(chosen Set, numbers []Number) Number {
	return Each(len(numbers[0]), func(i int) Lit {
		return b.All(len(numbers), func(q int) Lit { return b.Implies(chosen[q], numbers[q][i]) })
	})
}

// ChooseNumber is then if the condition holds, and else otherwise.
func (b *Builder) ChooseNumber(condition Lit, then, otherwise Number) Number {
	return Each(len(then), func(i int) Lit { return b.Choose(condition, then[i], otherwise[i]) })
}
