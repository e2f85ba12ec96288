#!/bin/bash
# Runs docs/slurm/submit.sh with stand-ins for sbatch and squeue, which can fail, name a
# cluster and hold jobs back. Usage: test_mocked.sh PATH_TO_EPIKERNEL
set -euo pipefail

# shellcheck source=.ci/slurm/checks.sh
source "$(dirname "${BASH_SOURCE[0]}")/checks.sh"

real=$(realpath "$1")
STATE=$(mktemp -d)
export STATE PATH=$STATE/bin:$PATH
trap 'rm -rf "$STATE"' EXIT
mkdir "$STATE/bin" "$STATE/work"
ln -s "$real" "$STATE/bin/epikernel"
cd "$STATE/work"

# Saves the job as $STATE/task or $STATE/merge, unless that is the one in REFUSE.
cat >"$STATE/bin/sbatch" <<'END'
#!/bin/bash
options=()
while [[ $1 == -* ]]; do options+=("$1") && shift; done
[[ $3 != "${REFUSE-}" ]] || { echo "sbatch: error: Batch job submission failed" >&2 && exit 1; }
printf '%s\n' "${options[@]}" >"$STATE/$3.options"
printf '%q ' "$@" >"$STATE/$3"
printf 'Welcome to the site\n41%s\n' "${CLUSTER:+;$CLUSTER}"
exit "${WAITED_STATUS:-0}"
END
cat >"$STATE/bin/squeue" <<'END'
#!/bin/bash
echo "$* ${SQUEUE_STATES-}${SLURM_CLUSTERS-}" >"$STATE/squeue"
[[ $* != *--clusters=* ]] || echo "CLUSTER: far"
[[ -z ${QUEUED-} ]] || echo "$QUEUED"
[[ -z ${COMPLAINT-} ]] || echo "$COMPLAINT" >&2
exit "${STATUS:-0}"
END
chmod +x "$STATE/bin/sbatch" "$STATE/bin/squeue"

submit() { ends 0 '^merge 41$' "$script" "$@"; }
task() { SLURM_ARRAY_TASK_ID=$1 bash "$STATE/task"; }
has() { grep -qx -- "$2" "$STATE/$1" || fail "$1 lacks '$2': $(<"$STATE/$1")"; }

# edited FILE SED_SCRIPT ARGUMENT... edits a file after one of two tasks has run.
edited() {
	local file=$1 edit=$2 result=edited.csv
	shift 2
	[[ $1 == simulate ]] || result=edited
	rm -rf whole* edited*
	epikernel "$@" --out "${result/edited/whole}" &>/dev/null
	submit --shards 2 --out "$result" "$@"
	ends 0 Wrote task 0
	sed -i.before "$edit" "$file"
	ends 2 "a file that the settings name, has changed" task 1
	refused "undo the change" --shards 2 --out "$result" "$@"
	mv "$file.before" "$file"
	submit --shards 2 --out "$result" "$@"
	has task.options --array=1-1
	ends 0 Wrote task 1
	ends 0 Wrote bash "$STATE/merge"
	diff -r "${result/edited/whole}" "$result"
}

echo "An edited file stops the queued tasks and a second submission, until the edit is undone."
mkdir plans
printf '%s\n' 1,1 2,3 | tee law.csv >plans/inner.csv
printf '%s\n' name,r0,latent low,2,inner.csv >plans/rows.csv
epikernel simulate --count 5 --dt 0.5 --major-only --out - 2>/dev/null | epikernel fit - --lags 6 --out fitted &>/dev/null
edited law.csv s/3/4/ simulate --count 4 --schedule=table:law.csv
edited plans/inner.csv s/3/4/ simulate --count 4 --scenarios plans/rows.csv --json=false
edited fitted/fit.json 's/"dt": *0.5/"dt":0.25/' simulate --count 4 --from-fit fitted
edited law.csv s/3/4/ study --duration law.csv --count 1 --dt 0.5 --replicates 2

echo "So does another build."
work=(--shards 2 --out built.csv simulate --count 4 --json)
submit "${work[@]}"
rm "$STATE/bin/epikernel" && cp "$real" "$STATE/bin/epikernel" && echo >>"$STATE/bin/epikernel"
ends 2 "another build" task 0
refused "another build" "${work[@]}"
ln -sf "$real" "$STATE/bin/epikernel"

echo "A job stays out of a folder that has gone to another run."
mv "$STATE/task" "$STATE/old"
rm -r built.csv.shards
submit "${work[@]}" --seed 2
SLURM_ARRAY_TASK_ID=0 ends 2 "another run" bash "$STATE/old"

echo "Shards of which there is no full record are left alone."
mkdir old.csv.shards
printf '%s\n' "$(epikernel --version)" '2 simulate --count 4 ' >old.csv.shards/command # as the first release wrote it
epikernel simulate --count 4 --shard 0/2 --out old.csv.shards/0.parquet &>/dev/null
cp -r old.csv.shards kept
refused "does not record" --shards 2 --out old.csv simulate --count 4
diff -r kept old.csv.shards
rm old.csv.shards/command
refused "does not record" --shards 2 --out old.csv simulate --count 4

echo "Bad values are refused before anything is made."
rm "$STATE/task"
mkdir folder.csv
work=(--shards 2 --out x.csv simulate)
refused "unknown flag" "${work[@]}" --cuont 5
refused "initial" "${work[@]}" --initial 300
refused "absent.csv" "${work[@]}" --profile absent.csv
refused "belongs to --backend" "${work[@]}" --backend cpu --device 0
refused "every task can read" "${work[@]}" --scenarios -
refused "every task can read" "${work[@]}" --profile=<(echo 1)
refused "leave out --help" "${work[@]}" --help
refused "cannot be merged" "${work[@]}" --summaries y.csv
refused "this script sets it" "${work[@]}" --shard 0/2
refused "job's ID" --sbatch --quiet "${work[@]}"
refused "must end with" --shards 2 --out x.txt simulate
refused "is a folder" --shards 2 --out folder.csv simulate
refused "would replace" --shards 2 --out law.csv simulate --duration law.csv
refused "would replace" --shards 2 simulate --scenarios plans/rows.csv --bands plans/inner.csv
refused "smoothing" --shards 2 --out x study --smoothing much
[[ ! -e $STATE/task && ! -e x.csv.shards && ! -e x.shards ]] || fail "a refused command left a job or a folder"

echo "Only an accepted array claims the folder."
REFUSE=task ends 1 "did not accept" "$script" "${work[@]}"
[[ ! -e x.csv.shards ]] || fail "a refused array left its folder"
REFUSE=merge ends 1 "run this command again" "$script" "${work[@]}" --backend cuda
REFUSE=task ends 1 "did not accept" "$script" "${work[@]}" --backend cuda
refused "another command" "${work[@]}"
rm -r x.csv.shards
WAITED_STATUS=1 ends 1 "the array failed" "$script" "${work[@]}"
refused "another command" "${work[@]}" --seed 2

echo "The cluster's name is kept, and only a clear answer from squeue lets the script go on."
CLUSTER=far submit --sbatch --clusters=near,far "${work[@]}"
has output "cluster far"
has merge.options --dependency=afterok:41
[[ $(tail -n 1 "$STATE/merge.options") == --clusters=far ]] || fail "the merge may go to another cluster"
QUEUED=41_0 SQUEUE_STATES=R SLURM_CLUSTERS=near refused "scancel --clusters=far 41" "${work[@]}"
has squeue '.*--jobs=41 --clusters=far '
STATUS=1 COMPLAINT="slurm_load_jobs error: Socket timed out" ends 1 "Socket timed out" "$script" "${work[@]}"
COMPLAINT="squeue: error: no database" ends 1 "cannot say" "$script" "${work[@]}"
STATUS=1 ends 1 "cannot say" "$script" "${work[@]}"
CLUSTER=far COMPLAINT="squeue: warning: an old option" submit "${work[@]}"
STATUS=1 COMPLAINT="slurm_load_jobs error: Invalid job id specified" submit "${work[@]}"
echo "ok, in $SECONDS s"
