#!/bin/bash
# Runs a simulation or a study as a Slurm job array, with a job that merges the
# shards once all have succeeded. The jobs run this same script.
set -euo pipefail

usage() {
	cat <<'END'
usage: submit.sh --shards N --out RESULT [OPTION]... simulate|study [ARGUMENT]...

  --shards N              split the work into N array tasks
  --out RESULT            the table (simulate) or folder (study) to make
  --sbatch OPTION         give both jobs an option, such as --partition=short
  --task-sbatch OPTION    give it to the array only, such as --gpus=1

Shards and logs go to RESULT.shards. The two jobs' IDs are printed.
After a failure, the same command runs only the unfinished shards.
END
}

refuse() {
	printf 'submit.sh: %s\n' "$1" >&2
	exit 2
}

# A simulation's shard is a file, and a study's a folder.
shard_path() {
	case $command in
	simulate) shard=$folder/$1.parquet finished=$shard ;;
	study) shard=$folder/$1 finished=$shard/study.json ;;
	esac
}

# run_job task|merge PROGRAM SHARDS RESULT COMMAND [ARGUMENT]...
run_job() {
	local role=$1 program=$2 shards=$3 out=$4 command=$5 folder=$4.shards
	local threads=${SLURM_CPUS_PER_TASK:-1} all=() index
	shift 5
	if [[ $role == task ]]; then
		shard_path "$SLURM_ARRAY_TASK_ID"
		exec "$program" "$command" --threads "$threads" "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$shard"
	fi
	for ((index = 0; index < shards; index++)); do
		shard_path "$index"
		all+=("$shard")
	done
	exec "$program" merge --threads "$threads" "${all[@]}" --out "$out"
}

check_arguments() {
	[[ $shards =~ ^[1-9][0-9]{0,6}$ ]] || refuse "--shards needs a whole number from 1 up"
	[[ $out && $out != - ]] || refuse "--out needs the name of the result"
	[[ $out == /* ]] || out=$PWD/$out
	[[ $out != *\\* ]] || refuse "Slurm cannot keep logs under a path with a backslash: $out"
	[[ -d ${out%/*}/ ]] || refuse "the folder ${out%/*} does not exist"
	case $command:$out in
	study:* | simulate:*.csv | simulate:*.csv.gz | simulate:*.csv.zst | simulate:*.parquet) ;;
	simulate:*) refuse "--out must end with .csv, .csv.gz, .csv.zst or .parquet" ;;
	*) refuse "the command must be simulate or study" ;;
	esac
	local argument
	for argument; do
		case $argument in
		--out | --out=* | -o* | --shard | --shard=*) refuse "leave $argument out of the command: this script sets it" ;;
		esac
	done
	program=$(type -P epikernel) || refuse "epikernel is not on PATH"
	[[ $program == /* ]] || program=$PWD/$program
	"$program" "$command" "$@" --help >/dev/null # finds a mistyped flag now, not in every task
}

# Finished shards are reused, so they must be from this very command.
claim_folder() {
	local run queued
	run=$("$program" --version && printf '%q ' "$shards" "$command" "$@")
	mkdir -p -- "$folder"
	if [[ -s $folder/command && $(<"$folder/command") != "$run" ]]; then
		refuse "$folder is from another command or version: remove it, or choose another --out"
	fi
	if [[ -s $folder/array ]] && queued=$(squeue --noheader --format=%i --jobs="$(<"$folder/array")" 2>/dev/null) && [[ $queued ]]; then
		refuse "job $(<"$folder/array") is still working on $folder: wait for it, or scancel it"
	fi
	printf '%s\n' "$run" >"$folder/command"
}

# Prints the unfinished shards as --array takes them, such as 0-3,7-7.
unfinished_shards() {
	local index from='' list=''
	for ((index = 0; index <= shards; index++)); do
		shard_path "$index"
		if [[ $index -lt $shards && ! -e $finished ]]; then
			from=${from:-$index}
		elif [[ $from ]]; then
			list+=,$from-$((index - 1)) from=''
		fi
	done
	printf '%s' "${list#,}"
}

# submit_job task|merge LOG [OPTION]...
submit_job() {
	local role=$1 log=$2 id
	shift 2
	id=$(sbatch --parsable --job-name="epikernel-$role" --output="${folder//'%'/%%}/$log" --open-mode=append --requeue \
		${both[@]+"${both[@]}"} "$@" "$script" --job "$role" "$program" "$shards" "$out" "${work[@]}") || return
	printf '%s\n' "${id%%;*}"
}

if [[ ${1-} == --job ]]; then
	run_job "${@:2}"
fi

shards='' out='' both=() task_only=()
while [[ ${1-} == -* ]]; do
	case $1 in
	-h | --help) usage && exit ;;
	--shards=* | --out=* | --sbatch=* | --task-sbatch=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" ;;
	esac
	case $1 in
	--shards) shards=${2-} ;;
	--out) out=${2-} && out=${out%/} ;;
	--sbatch) both+=("${2-}") ;;
	--task-sbatch) task_only+=("${2-}") ;;
	*) refuse "unknown option $1; see --help" ;;
	esac
	shift 2 || refuse "$1 needs a value"
done
(($#)) || { usage >&2 && exit 2; }
command=$1 work=("$@") script=${BASH_SOURCE[0]}
shift
check_arguments "$@"
folder=$out.shards
claim_folder "$@"

tasks=$(unfinished_shards) after=()
if [[ $tasks ]]; then
	array=$(submit_job task task-%a.log --array="$tasks" ${task_only[@]+"${task_only[@]}"})
	printf '%s\n' "$array" >"$folder/array"
	printf 'array %s\n' "$array"
	# Without the second option, the merge would stay queued for ever after a failure.
	after=(--dependency="afterok:$array" --kill-on-invalid-dep=yes)
fi
merge=$(submit_job merge merge.log ${after[@]+"${after[@]}"})
printf 'merge %s\n' "$merge"
