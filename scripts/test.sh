#!/usr/bin/env bash
# Runs every check, in an environment of its own.
#
#   scripts/test.sh [--encoder | --oldest] [PYTEST ARGUMENT...]
#
# --encoder  also installs PyTorch, without which the encoder's tests are skipped. On Linux it may bring gigabytes of
#            CUDA, unless .venv already has a CPU build.
# --oldest   tests the lowest versions that pyproject.toml allows, on the lowest Python ($PYTHON, if not on PATH).
#
# With arguments for pytest, only the tests that they select follow the linters.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
cd "$root"
# The tests start many processes, which should not each compile the same modules. Pip need not compile all the others.
unset PYTHONDONTWRITEBYTECODE

use_oldest_environment() {
    local lowest
    lowest=$(sed -n 's/^requires-python = ">=\(.*\)"/\1/p' pyproject.toml)
    PYTHON=${PYTHON:-python$lowest}
    if [[ $("$PYTHON" --version 2>&1) != "Python $lowest".* ]]; then
        echo "--oldest needs Python $lowest; put python$lowest on PATH, or set PYTHON to it" >&2
        exit 2
    fi
    venv=$root/.venv/oldest
    mkdir -p "$venv"
    sed -n '/^dependencies/,/^\[project.scripts/p' pyproject.toml | grep -oE '"[A-Za-z][^" ]*>=[0-9.]+' |
        sed -E 's/^"//; s/\[.*\]//; s/>=/==/' > "$venv/lowest.txt"
    use_environment "[dev]" --no-compile --constraint .venv/oldest/lowest.txt
}

lint() {
    ruff check .
    ruff format --check .
    mypy
    lint-imports
}

test_with_bounds_checks() {
    echo "The decoder's and the readers' property tests, with every index checked:"
    NUMBA_BOUNDSCHECK=1 pytest -p no:cacheprovider -k 'hypothesis or test_search' tests/{decode,formats,lm,phrases,text}
}

# Runs its first argument, which needs one core, beside the rest, and prints that one's output last.
side_by_side() {
    local log status=0
    log=$(mktemp)
    "$1" > "$log" 2>&1 &
    "${@:2}" || status=$?
    wait $! || status=$?
    cat "$log"
    rm "$log"
    return $status
}

linters=lint
case ${1:-} in
    --oldest) shift; use_oldest_environment; linters=true ;;  # Their findings do not depend on the versions that run.
    --encoder) shift; use_environment "[dev,encoder]" --no-compile ${TORCH:+"$TORCH"} ;;
    *) use_environment "[dev]" --no-compile ;;
esac

if [ $# != 0 ]; then
    $linters
    exec pytest "$@"
fi

side_by_side $linters smtkit compile
side_by_side test_with_bounds_checks pytest --numprocesses auto --dist loadfile
