.PHONY: test-slurm
test-slurm: export PATH := $(PATH):/usr/sbin
test-slurm: build ## run docs/slurm/submit.sh on a private one-node Slurm cluster, and on mocks
	.ci/need slurmctld slurmctld slurmd slurm-client munge
	.ci/need slurmd slurmd
	.ci/need sbatch slurm-client
	.ci/need munged munge
	.ci/need ss iproute2
	.ci/slurm/test_mocked.sh .build/epikernel & .ci/slurm/test.sh .build/epikernel; wait $$!
