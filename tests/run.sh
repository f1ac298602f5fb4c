#!/usr/bin/env bash
# Set everything up from the lock file, then run the tests. Takes pytest's options.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/../launch/environment.sh"
sync_environment
cd "$root"
exec "$bin/pytest" --numprocesses=auto --maxprocesses=4 --dist=worksteal "$@"
