# shellcheck shell=bash
# Sourced by the tests, which set STATE to a folder of their own.

script=$(cd "$(dirname "${BASH_SOURCE[0]}")/../../docs/slurm" && pwd)/submit.sh

fail() {
	printf 'FAIL: %s\n' "$1" >&2
	exit 1
}

# ends STATUS MESSAGE COMMAND...
ends() {
	local status=0
	"${@:3}" >"$STATE/output" 2>&1 || status=$?
	if ((status != $1)) || ! grep -q -- "$2" "$STATE/output"; then
		fail "${*:3}: status $status, where $1 and '$2' were due: $(<"$STATE/output")"
	fi
}

# refused MESSAGE ARGUMENT...
refused() { ends 2 "$1" "$script" "${@:2}"; }
