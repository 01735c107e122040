#!/usr/bin/env bash
# Runs the demos of M-M.E.S.S. 3.0, unchanged, on the wrappers in scripts/matlab.
#
#   MMESS_DIR=/path/to/mmess scripts/mmess_demos.sh [PATTERN]
#
# PATTERN is a regular expression that selects demos. MMESS_REFERENCES names a
# folder that keeps M-M.E.S.S.'s own slow results from run to run.
set -euo pipefail

if [[ ! -f ${MMESS_DIR:-}/mess_path.m ]]; then
	echo "skipped: set MMESS_DIR to a checkout of M-M.E.S.S. 3.0"
	exit 0
fi
if ! command -v octave-cli >/dev/null; then
	echo "skipped: octave-cli is not on the PATH"
	exit 0
fi

scripts=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -C "$scripts/.." -o "$work/gomess" ./cmd/gomess

# Every call of the program is recorded, as proof that a demo ran on it.
cat >"$work/recorded" <<'SHIM'
#!/bin/sh
echo "$1" >>"$DEMO_WORK/calls"
exec "$DEMO_WORK/gomess" "$@"
SHIM
chmod +x "$work/recorded"

references=${MMESS_REFERENCES:-$work}
mkdir -p "$references"
MMESS_DIR=$(cd "$MMESS_DIR" && pwd)
MMESS_REFERENCES=$(cd "$references" && pwd)
export MMESS_DIR MMESS_REFERENCES DEMO_WORK=$work DEMO_PATTERN=${1:-.} GOMESS_BIN=$work/recorded
export OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1}
cd "$work"
# The report goes to its own descriptor, apart from all that the demos print.
if ! octave-cli --quiet --norc --path "$scripts/mmess_demos" --eval run_demos 3>&1 >log 2>&1; then
	kept=$(mktemp)
	cat log >"$kept"
	echo "The demos' own output is in $kept"
	exit 1
fi
