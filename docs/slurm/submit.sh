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

A simulation's --outcomes and --bands are sharded and merged too, and --out may then be left out.
Shards and logs go to RESULT.shards. The two jobs' IDs are printed, and their cluster if sbatch names one.
After a failure, the same command runs only the unfinished shards.
END
}

fail() {
	printf 'submit.sh: %s\n' "$1" >&2
	exit "${2:-1}"
}

refuse() { fail "$1" 2; }

# shard_path INDEX FLAG. A simulation's shard is a file, and a study's a folder.
shard_path() {
	case $command$2 in
	simulate--out) shard=$folder/$1.parquet finished=$shard ;;
	simulate--*) shard=$folder/${2#--}-$1.parquet finished=$shard ;;
	study--out) shard=$folder/$1 finished=$shard/study.json ;;
	esac
}

# run_job task|merge PROGRAM IDENTITY SHARDS FLAG=RESULT... COMMAND [ARGUMENT]...
run_job() {
	local role=$1 program=$2 identity=$3 shards=$4 folder=${5#*=}.shards
	# Only --cpus-per-task sets the first. The second is whatever Slurm allocated.
	local threads=${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}} results=() result all=() index
	shift 4
	[[ -f $folder/command && $(head -n 1 "$folder/command") == "identity $identity" ]] ||
		refuse "$folder was removed, or given to another run, after this job was submitted"
	while [[ $1 == --* ]]; do
		results+=("$1") && shift
	done
	local command=$1
	if [[ $role == task ]]; then
		for result in "${results[@]}"; do
			shard_path "$SLURM_ARRAY_TASK_ID" "${result%%=*}"
			all+=("${result%%=*}" "$shard")
		done
		exec "$program" "$command" --threads "$threads" "${@:2}" --identity="$identity" --shard "$SLURM_ARRAY_TASK_ID/$shards" "${all[@]}"
	fi
	for result in "${results[@]}"; do
		all=()
		for ((index = 0; index < shards; index++)); do
			shard_path "$index" "${result%%=*}"
			all+=("$shard")
		done
		"$program" merge --threads "$threads" "${all[@]}" --out "${result#*=}"
	done
	exit
}

# add_result FLAG NAME
add_result() {
	local path=$2 earlier
	[[ $path && $path != - ]] || refuse "$1 needs the name of the result"
	[[ $path == /* ]] || path=$PWD/$path
	[[ $path != *\\* ]] || refuse "Slurm cannot keep logs under a path with a backslash: $path"
	[[ -d ${path%/*}/ ]] || refuse "the folder ${path%/*} does not exist"
	case $command$1:$path in
	study--out:* | simulate*.csv | simulate*.csv.gz | simulate*.csv.zst | simulate*.parquet) ;;
	simulate*) refuse "$1 must end with .csv, .csv.gz, .csv.zst or .parquet" ;;
	*) refuse "a study has no $1" ;;
	esac
	[[ $command == study || ! -d $path ]] || refuse "$1 needs a file, and $path is a folder"
	for earlier in ${results[@]+"${results[@]}"}; do
		[[ ${earlier%%=*} != "$1" && ${earlier#*=} != "$path" ]] || refuse "give $1 once, with a name of its own"
	done
	results+=("$1=$path")
}

# Every task would write to one file, so the command's tables go to results, and the rest to work.
take_results() {
	results=() work=()
	[[ $command == simulate || $command == study ]] || refuse "the command must be simulate or study"
	[[ -z $out ]] || add_result --out "$out"
	while (($#)); do
		case $1 in
		--outcomes=* | --bands=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" ;;
		esac
		case $1 in
		--out | --out=* | -o* | --shard | --shard=* | --dry-run* | --identity*) refuse "leave $1 out of the command: this script sets it" ;;
		--summaries | --summaries=* | --report | --report=*) refuse "leave $1 out of the command: its shards cannot be merged" ;;
		--outcomes | --bands) add_result "$1" "${2-}" && shift 2 && continue ;;
		esac
		check_readable_again "$1"
		work+=("$1") && shift
	done
	((${#results[@]})) || refuse "--out needs the name of the result"
}

check_readable_again() {
	local path=${1#--*=}
	path=${path#table:}
	if [[ $path == - || $path == /dev/std* || $path == /dev/fd/* || $path == /proc/* || -p $path ]]; then
		refuse "$1 is a stream: save it as a file that every task can read"
	fi
}

# epikernel checks the values and reads every file that they name. The identity
# that it prints changes with any of those, and with the program.
check_arguments() {
	[[ $shards =~ ^[1-9][0-9]{0,6}$ ]] || refuse "--shards needs a whole number from 1 up"
	program=$(type -P epikernel) || refuse "epikernel is not on PATH"
	[[ $program == /* ]] || program=$PWD/$program
	version=$("$program" --version)
	identity=$("$program" "$command" --dry-run "${results[@]}" "${work[@]:1}" </dev/null) || exit
	identity=${identity#'{"identity":"'} && identity=${identity%'"}'} # under --json
	[[ $identity =~ ^[[:alnum:]]+-[[:xdigit:]]+$ ]] || refuse "this command does no work: leave out --help"
	command_line=$(printf '%q ' "$shards" "${results[@]%%=*}" "${work[@]}")
}

refuse_if_still_working() {
	local id cluster answer status=0
	IFS=';' read -r id cluster <"$folder/array" || true
	# These variables would hide the job, or ask another cluster.
	answer=$(unset "${!SQUEUE_@}" SLURM_CLUSTERS && squeue --noheader --format=%i --jobs="$id" ${cluster:+"--clusters=$cluster"} 2>&1) || status=$?
	local job="job $id${cluster:+ on cluster $cluster}"
	if [[ $answer == *'Invalid job id specified'* ]]; then
		return # Slurm forgets a job some minutes after its end
	elif ((status == 0)) && grep -qvE '^(CLUSTER: |squeue: |slurm_|$)' <<<"$answer"; then
		refuse "$job is still working on $folder: wait for it, or run scancel ${cluster:+--clusters=$cluster }$id"
	elif ((status != 0)) || [[ $answer == *error* ]]; then
		fail "squeue cannot say whether $job is still working on $folder. Try again, or remove $folder/array if the job has ended. squeue said: $answer"
	fi
}

# A folder belongs to a run once Slurm has accepted its array, or it holds a shard.
is_claimed() {
	local path
	for path in "$folder"/array "$folder"/*.parquet "$folder"/*/study.json; do
		[[ ! -s $path ]] || return 0
	done
	return 1
}

# Finished shards are reused, so they must be from this very run.
refuse_if_from_another_run() {
	local their_identity='' their_version='' their_command='' or="remove it, or choose another --out"
	if [[ -f $folder/command ]]; then
		{ read -r their_identity && read -r their_version && IFS= read -r their_command; } <"$folder/command" || true
	fi
	if [[ $their_identity != 'identity '* ]]; then
		refuse "$folder does not record which program and files made its shards: if none has changed, finish it with the submit.sh and epikernel that began it; otherwise $or"
	elif [[ $their_command != "$command_line" ]]; then
		refuse "$folder is from another command: $or"
	elif [[ $their_version != "$version" || ${their_identity%-*} != "identity ${identity%-*}" ]]; then
		refuse "$folder is from another build or version ($their_version): put that program on PATH, $or"
	elif [[ $their_identity != "identity $identity" ]]; then
		refuse "$folder was begun before a change to a file that the command names, such as a law, schedule, fit or scenarios file: undo the change, $or"
	fi
}

# The record comes before sbatch, as a task may start at once.
claim_folder() {
	[[ ! -s $folder/array ]] || refuse_if_still_working
	if is_claimed; then
		refuse_if_from_another_run
		return
	fi
	mkdir -p -- "$folder"
	trap release_folder EXIT
	printf '%s\n' "identity $identity" "$version" "$command_line" >"$folder/command"
}

release_folder() {
	is_claimed || { rm -f -- "$folder/command" && rmdir -- "$folder" 2>/dev/null; } || true
}

is_finished() {
	local result
	for result in "${results[@]}"; do
		shard_path "$1" "${result%%=*}"
		[[ -e $finished ]] || return
	done
}

# Prints the unfinished shards as --array takes them, such as 0-3,7-7.
unfinished_shards() {
	local index from='' list=''
	for ((index = 0; index <= shards; index++)); do
		if ((index < shards)) && ! is_finished "$index"; then
			from=${from:-$index}
		elif [[ $from ]]; then
			list+=,$from-$((index - 1)) from=''
		fi
	done
	printf '%s' "${list#,}"
}

# submit_job task|merge LOG [OPTION]... sets job to ID or ID;CLUSTER. Under --wait,
# sbatch can fail after it has accepted the job.
submit_job() {
	local role=$1 log=$2 answer status=0
	shift 2
	answer=$(sbatch --parsable --job-name="epikernel-$role" --output="${folder//'%'/%%}/$log" --open-mode=append --requeue \
		${both[@]+"${both[@]}"} "$@" "$script" --job "$role" "$program" "$identity" "$shards" "${results[@]}" "${work[@]}") || status=$?
	job=$(grep -E '^[0-9]+(;.+)?$' <<<"$answer" | tail -n 1) || true # some sites print a banner too
	[[ $job && $status == 0 ]]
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
	[[ ${2-} != --quiet && ${2-} != -Q ]] || refuse "leave out $2, which keeps sbatch from printing the job's ID"
	shift 2 || refuse "$1 needs a value"
done
(($#)) || { usage >&2 && exit 2; }
command=$1 script=${BASH_SOURCE[0]}
take_results "$@"
check_arguments
folder=${results[0]#*=}.shards
claim_folder

# Inherited from a job that runs this script, Slurm would reset it to 1 and pass it on.
unset SLURM_CPUS_PER_TASK
tasks=$(unfinished_shards) after=()
if [[ $tasks ]]; then
	succeeded=yes
	submit_job task task-%a.log --array="$tasks" ${task_only[@]+"${task_only[@]}"} || succeeded=''
	[[ $job ]] || fail "sbatch did not accept the array"
	printf '%s\n' "$job" >"$folder/array"
	printf 'array %s\n' "${job%%;*}"
	[[ $succeeded ]] || fail "the array failed: see the logs in $folder"
	# Without the second option, the merge would stay queued for ever after a failure.
	after=(--dependency="afterok:${job%%;*}" --kill-on-invalid-dep=yes)
	# A job's ID means nothing on another cluster.
	[[ $job != *';'* ]] || after+=(--clusters="${job#*;}")
fi
submit_job merge merge.log ${after[@]+"${after[@]}"} ||
	fail "the merge was refused, or failed: once any array has ended, run this command again"
printf 'merge %s\n' "${job%%;*}"
[[ $job != *';'* ]] || printf 'cluster %s\n' "${job#*;}"
