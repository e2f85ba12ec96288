package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// overOldFile prepares a long simulation, after some shell commands, onto a file
// that exists. The function returned checks that the file came to no harm.
func overOldFile(t *testing.T, ending, before string) (cmd *exec.Cmd, unharmed func()) {
	if testing.Short() {
		t.Skip("starts processes")
	}
	folder := t.TempDir()
	path := filepath.Join(folder, "out"+ending)
	if err := os.WriteFile(path, []byte("old"), 0o666); err != nil {
		t.Fatal(err)
	}
	cmd = exec.CommandContext(t.Context(), "sh", "-c", before+`exec epikernel simulate --count 1000000000 --out "$0"`, path)
	return cmd, func() {
		t.Helper()
		if got, _ := os.ReadFile(path); string(got) != "old" {
			t.Errorf("%s now has %d bytes", path, len(got))
		}
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			killedWithDraft := !cmd.ProcessState.Exited() && strings.HasSuffix(entry.Name(), ".partial")
			if entry.Name() != "out"+ending && !killedWithDraft {
				t.Errorf("%s was left behind", entry.Name())
			}
		}
	}
}

func TestFullDiskHarmsNoFile(t *testing.T) {
	for _, ending := range []string{".csv", ".csv.gz", ".csv.zst", ".parquet"} {
		cmd, unharmed := overOldFile(t, ending, "ulimit -f 64; ")
		output, _ := cmd.CombinedOutput()
		if want := "out" + ending + ": file too large"; cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(output), want) {
			t.Errorf("%v, and output %q", cmd.ProcessState, output)
		}
		unharmed()
	}
}

func TestSignalInMidWriteHarmsNoFile(t *testing.T) {
	for ending, signal := range map[string]syscall.Signal{
		".parquet": syscall.SIGKILL, ".csv": syscall.SIGKILL, ".csv.gz": syscall.SIGINT, ".csv.zst": syscall.SIGTERM,
	} {
		cmd, unharmed := overOldFile(t, ending, "")
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		for began := time.Now(); !hasWritten(cmd.Process.Pid); time.Sleep(5 * time.Millisecond) {
			if time.Since(began) > time.Minute {
				t.Fatal("it never wrote")
			}
		}
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if cmd.Wait() == nil {
			t.Errorf("it reported success after %v", signal)
		}
		unharmed()
	}
}

// hasWritten looks through /proc, because a draft may have no name.
func hasWritten(pid int) bool {
	open, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, descriptor := range open {
		target, _ := os.Readlink(descriptor)
		if info, err := os.Stat(descriptor); err == nil && strings.Contains(target, "MidWrite") && info.Size() > 10_000 {
			return true
		}
	}
	return false
}

func TestFullDiskHarmsNoFolder(t *testing.T) {
	if testing.Short() {
		t.Skip("starts processes")
	}
	inFolderWithCounts(t)
	wantDone(t, smallFit+"--out used")
	before := filesIn("used")
	output, _ := exec.CommandContext(t.Context(), "sh", "-c", "ulimit -f 16; exec epikernel "+smallFit+"--each --out used").CombinedOutput()
	if !strings.Contains(string(output), "file too large") || !maps.Equal(before, filesIn("used")) {
		t.Errorf("the folder holds %v, after\n%s", namesIn("used"), output)
	}
}
