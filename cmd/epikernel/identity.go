package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/fault"
)

// identityFlags let a scheduler's script check a run before queueing it, and
// hold each shard to what it checked.
type identityFlags struct {
	dryRun   bool
	expected string
}

func (f *identityFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "check the settings, print the run's identity, and stop")
	cmd.Flags().StringVar(&f.expected, "identity", "", "refuse to run unless the program and the settings still have this `identity`, from --dry-run")
}

// admit reports whether the run should go on. The settings must hold every file
// by its values, and nothing that may differ between shards.
func (f *identityFlags) admit(cmd *cobra.Command, a *app, backend backendFlags, settings any) (bool, error) {
	pinned := cmd.Flags().Changed("identity")
	if !f.dryRun && !pinned {
		return true, nil
	}
	digest := sha256.New()
	if err := cmp.Or(backend.check(), json.NewEncoder(digest).Encode(settings)); err != nil {
		return false, err
	}
	identity := fmt.Sprintf("%s-%x", build(), digest.Sum(nil)[:16])
	switch {
	case pinned && f.expected != identity:
		return false, fault.Inputf("--identity is %q, but this run's is %q: %s", f.expected, identity, changeSince(f.expected))
	case !f.dryRun:
		return true, nil
	case !a.json:
		a.printf("%s\n", identity)
	}
	if !a.wantsJSON() {
		return false, nil
	}
	return false, a.printJSON(map[string]string{"identity": identity})
}

func changeSince(identity string) string {
	switch theirs, _, ok := strings.Cut(identity, "-"); {
	case !ok:
		return "give it what --dry-run printed"
	case theirs != build():
		return "this is another build of epikernel"
	}
	return "a setting, or a file that the settings name, has changed"
}
