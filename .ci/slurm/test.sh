#!/bin/bash
# Runs docs/slurm/submit.sh on a private Slurm cluster. Usage: test.sh PATH_TO_EPIKERNEL
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=.ci/slurm/checks.sh
source "$here/checks.sh"
# shellcheck source=.ci/slurm/private_cluster.sh
source "$here/private_cluster.sh"

REAL=$(realpath "$1")
STATE=$(mktemp -d /tmp/epikernel-slurm.XXXXXX) # a socket's path must be short
export REAL STATE PATH=$STATE/bin:$PATH:/usr/sbin

finish() {
	local status=$?
	stop_cluster
	((status == 0)) || find "$STATE" -name '*.log' -exec tail -n 15 {} + >&2
	rm -rf "$STATE"
}
trap finish EXIT
trap 'exit 1' INT TERM

# While the file "stall" exists, shard 1 gets far too much work, so that it is
# certain to be in the middle of writing when it is killed.
mkdir "$STATE/bin" "$STATE/work"
cat >"$STATE/bin/epikernel" <<'END'
#!/bin/bash
if [[ ${SLURM_ARRAY_TASK_ID-} ]]; then
	echo "$SLURM_ARRAY_TASK_ID" >>"$STATE/started"
	echo "$2 $3" >"$STATE/threads"
	if [[ $SLURM_ARRAY_TASK_ID == 1 ]] && rm "$STATE/stall" 2>/dev/null; then
		echo $$ >"$STATE/stalled"
		exec "$REAL" "${@/#--identity=*/--quiet}" --count 1000000000
	fi
fi
exec "$REAL" "$@"
END
chmod +x "$STATE/bin/epikernel"
cd "$STATE/work"
start_cluster "$STATE"

submit() {
	rm -f "$STATE/started" "$STATE/stalled"
	"$script" "$@" >"$STATE/jobs"
	array=$(sed -n 's/^array //p' "$STATE/jobs")
	merge=$(sed -n 's/^merge //p' "$STATE/jobs")
}

used_threads() { [[ $(<"$STATE/threads") == "--threads $1" ]] || fail "a task had $(<"$STATE/threads"), not $1"; }

is_writing() {
	[[ -s $STATE/stalled ]] && (($(sed -n 's/^wchar: //p' "/proc/$(<"$STATE/stalled")/io") > 100000))
}

# expect MERGE_STATE TASKS_STARTED
expect() {
	await "the jobs" queue_is_empty
	local got
	got="$(squeue --noheader --states=all --format=%T --jobs="$merge") $(sort "$STATE/started" | tr -d '\n')"
	[[ $got == "$1 $2" ]] || fail "the merge's state and the tasks started are '$got', not '$1 $2'"
}

echo "A killed task stops the merge, and only that task is rerun."
# shellcheck disable=SC2016 # these names must reach epikernel unexpanded
out='-all 100%a; $(touch hacked) "*".parquet' law='law `touch hacked` it'\''s.csv'
printf '%s\n' 0 1 3 2 1 >"$law"
work=(simulate --profile "$law" --count 1001 --major-only --seed 7)
"$REAL" "${work[@]}" --out whole.parquet --quiet >/dev/null
touch "$STATE/stall"
submit --shards 4 --out "$out" --sbatch --time=5 "${work[@]}"
await "task 1 to write" is_writing
SQUEUE_PARTITION=other refused "still working" --shards 4 --out "$out" "${work[@]}"
scancel --batch --signal=KILL "${array}_1"
expect CANCELLED 0123
[[ ! -e $out && ! -e $out.shards/1.parquet ]] || fail "the killed run left a table"
refused "another command" --shards 4 --out "$out" "${work[@]}" --seed 8
SLURM_CPUS_PER_TASK=3 submit --shards 4 --out "$out" --task-sbatch --exclusive "${work[@]}"
expect COMPLETED 1
used_threads 4
cmp -- whole.parquet "$out"
[[ -e $out.shards/task-1.log && ! -e hacked ]] || fail "a name was not kept as text"

echo "The merge waits for a requeued task, and shards may be empty."
"$REAL" simulate --count 3 --out whole.csv.gz --quiet >/dev/null
touch "$STATE/stall"
submit --shards=4 --out=few.csv.gz simulate --count 3
await "task 1 to write" is_writing
scontrol requeue "${array}_1"
expect COMPLETED 01123
used_threads 1
cmp whole.csv.gz few.csv.gz

echo "Scenarios, their outcomes and their bands merge, with or without the table."
printf '%s\n' name,r0 low,2 high,3 >rows.csv
work=(simulate --scenarios rows.csv --paired --count 5)
"$REAL" "${work[@]}" --out whole.csv --outcomes whole-outcomes.csv --bands whole-bands.csv --quiet >/dev/null
submit --shards 3 --out rows-merged.csv "${work[@]}" --outcomes outcomes.csv
expect COMPLETED 012
cmp whole.csv rows-merged.csv
cmp whole-outcomes.csv outcomes.csv
rm rows-merged.csv.shards/outcomes-1.parquet
submit --shards 3 --out rows-merged.csv "${work[@]}" --outcomes outcomes.csv
expect COMPLETED 1
submit --shards 2 "${work[@]}" --outcomes=alone.csv --bands bands.csv
expect COMPLETED 01
cmp whole-outcomes.csv alone.csv
cmp whole-bands.csv bands.csv

echo "A study merges to the unsharded result."
work=(study --case "EC,DC" --count 2 --dt 0.25 --replicates 2)
"$REAL" "${work[@]}" --out whole --quiet >/dev/null
submit --shards 3 --out merged --task-sbatch --cpus-per-task=2 "${work[@]}"
expect COMPLETED 012
used_threads 2
for file in study.csv study.json report.html; do
	cmp "whole/$file" "merged/$file"
done
echo "ok, in $SECONDS s"
