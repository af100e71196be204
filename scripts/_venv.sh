# Sourced by the scripts beside it. `use_venv [EXTRAS]` makes .venv if need be, and puts it on PATH.

root=$(cd "$(dirname "$0")/.." && pwd)
venv="$root/.venv"

find_python() {
    for python in ${PYTHON:-python3 python3.13 python3.12 python3.11}; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            return
        fi
    done
    echo "Error: Python 3.11 or later is needed. Set PYTHON to choose one." >&2
    exit 1
}

use_venv() {
    # The stamp changes with the dependencies and with the checkout's place, to which .venv is tied.
    wanted="$root $(cksum <"$root/setup.cfg") ${PYTHON:-}"
    stamp="$venv/installed${1:-}"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        find_python
        echo "Setting up $venv" >&2
        "$python" -m venv --clear "$venv"
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -e "$root${1:-}" >&2
        echo "$wanted" | tee "$venv/installed" >"$stamp"
    fi
    PATH="$venv/bin:$PATH"
}
