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
    # A virtual environment is tied to its place and its Python. Make ours again if either changes.
    made_for="$root ${PYTHON:-}"
    if [ ! -x "$venv/bin/pip" ] || [ "$(cat "$venv/made-for" 2>/dev/null || echo "$made_for")" != "$made_for" ]; then
        find_python
        "$python" -m venv --clear "$venv"
        echo "$made_for" >"$venv/made-for"
    fi
    dependencies=$(cat "$root/setup.cfg" "$root/scripts/constraints.txt" | cksum)
    if [ "$(cat "$venv/installed${1:-}" 2>/dev/null)" != "$dependencies" ]; then
        echo "Installing into $venv" >&2
        "$venv/bin/pip" install --quiet --use-pep517 --disable-pip-version-check \
            --constraint "$root/scripts/constraints.txt" --editable "$root${1:-}" >&2
        echo "$dependencies" | tee "$venv/installed" >"$venv/installed${1:-}"
    fi
    PATH="$venv/bin:$PATH"
}
