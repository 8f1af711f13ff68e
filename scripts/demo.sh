#!/usr/bin/env bash
# Installs smtkit into .venv, trains on data/, translates held-out text and prints its BLEU.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
use_environment ""
cd "$root"

set -x
smtkit train -s data/train.de -t data/train.en --tune-source data/tune.de --tune-target data/tune.en -o demo
smtkit translate demo data/test.de -o demo/test.out
{ set +x; } 2>/dev/null

echo
paste -d '\n' data/test.de demo/test.out /dev/null | sed -n 1,15p
smtkit bleu data/test.en -i demo/test.out --tokenize none
