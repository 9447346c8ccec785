//go:build !linux

package sat

import (
	"os/exec"
	"time"
)

// isolate keeps a stopped solver's children from holding up the search.
func isolate(process *exec.Cmd) { process.WaitDelay = time.Second }
