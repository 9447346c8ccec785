//go:build !linux

package store

// releaseValueLogs is left to the system, which drops mapped pages under pressure.
func releaseValueLogs(string) {}
