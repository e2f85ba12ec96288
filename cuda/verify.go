package cuda

import (
	"context"
	"fmt"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/cuda/internal/trials"
	"github.com/epikernel/epikernel/engine/backend"
)

// Verify runs every kernel on each GPU, with many blocks on several streams, and
// returns an error unless the results agree with those of another back end.
func (b *Backend) Verify(ctx context.Context, against backend.Backend) error {
	for _, device := range b.pool.Devices {
		alone := newBackend(gpu.NewPool(device))
		for _, trial := range trials.All {
			if err := alone.undergo(ctx, trial, against); err != nil {
				return err
			}
		}
	}
	return nil
}

// undergo runs a trial on a back end of one GPU.
func (b *Backend) undergo(ctx context.Context, trial trials.Trial, against backend.Backend) error {
	if err := trial.Run(ctx, b, against); err != nil {
		return fmt.Errorf("%v failed its check against the %s back end, in %s: %w", b.pool.Devices[0].Info, against.Name(), trial.Name, err)
	}
	return nil
}
