# shellcheck shell=bash
# Sourced by test.sh. Starts a one-node Slurm cluster that has its own munge key,
# listens on 127.0.0.1 only, and keeps all its state in one folder.

daemons=()

# await DESCRIPTION COMMAND...
await() {
	local deadline=$((SECONDS + 60))
	until "${@:2}"; do
		((SECONDS < deadline)) || fail "gave up waiting for $1"
		sleep 0.2
	done
}

# Prints the first of two unused ports, below the range that the kernel hands out.
free_ports() {
	local port
	while port=$((20000 + RANDOM % 10000)); [[ $(ss -Htan "sport = :$port or sport = :$((port + 1))") ]]; do :; done
	echo "$port"
}

write_configuration() {
	local state=$1 port
	port=$(free_ports)
	cat <<END
ClusterName=epikernel
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
# A requeued job waits for its old credential to expire.
AuthInfo=socket=$state/munge.socket,cred_expire=5
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=test Nodes=localhost Default=YES
END
}

# Slurm binds to whatever the host's name resolves to, and the controller wants
# to be on SlurmctldHost, so the daemons get a host name of their own.
as_localhost() {
	local namespace=(--uts)
	((EUID == 0)) || namespace+=(--map-current-user --keep-caps)
	exec unshare "${namespace[@]}" sh -c 'hostname localhost && exec "$@"' sh "$@"
}

node_is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }

queue_is_empty() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }

start_cluster() {
	local state=$1 name
	for name in "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SINFO_@}"; do
		unset "$name"
	done
	export SLURM_CONF=$state/slurm.conf
	mkdir "$state/controller" "$state/node"
	write_configuration "$state" >"$SLURM_CONF"
	(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")

	munged --foreground --force --socket="$state/munge.socket" --key-file="$state/munge.key" --origin=127.0.0.1 \
		--pid-file="$state/munged.pid" --seed-file="$state/munged.seed" >"$state/munged.log" 2>&1 &
	daemons+=($!)
	await munge test -S "$state/munge.socket"
	as_localhost slurmctld -D >"$state/slurmctld.log" 2>&1 &
	daemons+=($!)
	as_localhost slurmd -D >"$state/slurmd.log" 2>&1 &
	daemons+=($!)
	await "the node" node_is_idle

	local listening
	listening=$(ss -Htlnp | grep -E "pid=(${daemons[1]}|${daemons[2]}),")
	[[ $(grep -c ' 127\.0\.0\.1:' <<<"$listening") == 2 && $(wc -l <<<"$listening") == 2 ]] ||
		fail "Slurm should listen on 127.0.0.1 only: $listening"
}

stop_cluster() {
	((${#daemons[@]})) || return 0
	if ((${#daemons[@]} == 3)) && timeout 5 scancel --partition=test 2>/dev/null; then
		(await "the jobs to end" queue_is_empty) || true
	fi
	local last
	for ((last = ${#daemons[@]} - 1; last >= 0; last--)); do
		kill "${daemons[last]}" 2>/dev/null || true
		wait "${daemons[last]}" || true
	done
}
