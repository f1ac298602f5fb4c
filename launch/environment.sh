# Sourced by the project's scripts. `sync_environment [UV OPTIONS]` makes .venv match uv.lock,
# given only Python 3.11 or later.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export UV_PROJECT_ENVIRONMENT="$root/.venv"
bin="$UV_PROJECT_ENVIRONMENT/bin"

find_python() {
    local name
    for name in ${PYTHON:+"$PYTHON"} python3 python python3.{14,13,12,11}; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$name" -c 'import sys; print(sys.executable)'
            return
        fi
    done
    echo "error: sensorsel needs Python 3.11 or later; put it on PATH or in \$PYTHON." >&2
    return 1
}

install_uv() {
    local python=$1 wanted="uv==0.13.15" fresh
    echo "Setting up the environment; this happens once." >&2
    mkdir -p "$root/.tools"
    fresh=$(mktemp -d "$root/.tools/new.XXXXXX")
    # Some systems ship Python without venv's pip, and some without pip.
    if "$python" -m venv "$fresh" >/dev/null 2>&1; then
        "$fresh/bin/python" -m pip install --quiet "$wanted" >&2
    elif "$python" -m pip --version >/dev/null 2>&1; then
        "$python" -m pip install --quiet --upgrade --target "$fresh" "$wanted" >&2
    else
        echo "error: this Python has neither venv nor pip (on Debian: apt install python3-venv)." >&2
        return 1
    fi
    mv "$fresh/bin/uv" "$root/.tools/uv"
    rm -rf "$fresh"
}

sync_environment() {
    local python uv="$root/.tools/uv"
    python=$(find_python)
    [ -x "$uv" ] || install_uv "$python"
    [ -x "$bin/python" ] || set -- --python "$python" --compile-bytecode "$@"
    # --inexact keeps the test tools when only the product is asked for.
    "$uv" sync --quiet --frozen --inexact --project "$root" "$@" >&2
    # uv compiles the dependencies only, and every node would compile sensorsel anew wherever
    # PYTHONDONTWRITEBYTECODE is set.
    local package
    for package in "$root"/build/__editable__.*/sensorsel; do
        [ -d "$package/__pycache__" ] || "$bin/python" -m compileall -q "$package" >&2
    done
}
