# Sourced by the other scripts: `use_environment EXTRAS` puts smtkit, installed in .venv, on PATH.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

use_environment() {
    local venv=$root/.venv
    local stamp=$venv/installed$1
    [ -x "$venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$venv"
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing smtkit into $venv" >&2
        "$venv/bin/pip" install --quiet --disable-pip-version-check --editable "$root$1"
        cp "$root/pyproject.toml" "$stamp"
    fi
    PATH=$venv/bin:$PATH
}
