package pack

import (
	"reflect"
	"strings"
	"testing"
)

func TestValuesSurvivePacking(t *testing.T) {
	type state struct {
		x     int
		flags [2]bool
		name  string
		seen  []struct{ id uint8 }
	}
	want := state{-300, [2]bool{false, true}, strings.Repeat("x", 200), []struct{ id uint8 }{{200}, {1}}}
	if got := Read[state](Append(nil, want)); Check[state]() != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if err := Check[struct{ next *int }](); err == nil || !strings.Contains(err.Error(), "field next") {
		t.Errorf("a pointer gives %v", err)
	}
}
