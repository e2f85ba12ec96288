package baseline

import (
	"time"

	"golang.org/x/sys/windows"
)

// CPUTime returns the user and system time that this process has used.
func CPUTime() time.Duration {
	var created, exited, system, user windows.Filetime
	_ = windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &system, &user) // fails only on a bad handle
	units := int64(system.HighDateTime+user.HighDateTime)<<32 + int64(system.LowDateTime) + int64(user.LowDateTime)
	return 100 * time.Duration(units)
}
