# Sourced by the other scripts: `use_environment EXTRAS [PIP ARGUMENT...]` puts smtkit, installed in $venv, on PATH.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

use_environment() {
    local extras=$1
    local stamp=$venv/installed$extras
    shift
    [ -x "$venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$venv"
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing smtkit into $venv" >&2
        (cd "$root" && "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable ".$extras" "$@")
        cp "$root/pyproject.toml" "$stamp"
    fi
    PATH=$venv/bin:$PATH
}
