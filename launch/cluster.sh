#!/usr/bin/env bash
# Set everything up from the lock file, then run one selection on a local cluster.
# Takes the options of `sensorsel run`.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/environment.sh"
sync_environment --no-dev
exec "$bin/sensorsel" run "$@"
