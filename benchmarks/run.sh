#!/usr/bin/env bash
# Set everything up from the lock file, then print the benchmark table. See --help for the groups.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/../launch/environment.sh"
sync_environment
PYTHONPATH="$root" exec "$bin/python" -P -m benchmarks "$@"
