// Package encoding holds the values that every other package speaks in: sets of
// processes, communication graphs as bit matrices, sets of graphs, and their text
// notation.
//
// Go code numbers processes from 0. Everything that people read or type numbers
// them from 1, as the paper does.
package encoding
