package sat

import (
	"os/exec"
	"syscall"
	"time"
)

// isolate gives a solver a process group of its own. Ctrl-C then reaches only the search,
// which ends the solver and any children of it. The solver also dies with this process.
func isolate(process *exec.Cmd) {
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	process.Cancel = func() error { return syscall.Kill(-process.Process.Pid, syscall.SIGKILL) }
	process.WaitDelay = time.Second
}
