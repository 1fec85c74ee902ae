# Sourced by scripts/test and scripts/reproduce, from the root of the repository.

# Make .venv if it is missing, install the package with the given extras, and activate it.
make_environment() {
    local python=${PYTHON:-python3}
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "homotopy-fb needs Python 3.11 or later; name one in the variable PYTHON." >&2
        exit 1
    fi
    if [ ! -x .venv/bin/pip ] && ! "$python" -m venv .venv; then
        apt_install python3-venv && "$python" -m venv --clear .venv
    fi
    echo "Installing homotopy-fb and its dependencies into .venv"
    .venv/bin/python -m pip install --quiet --constraint constraints.txt --editable ".$1"
    . .venv/bin/activate
}

apt_install() {
    local sudo=
    command -v apt-get >/dev/null || return 1
    [ "$(id -u)" = 0 ] || sudo=sudo
    echo "Installing $1 through apt${sudo:+, with sudo}"
    $sudo apt-get update -qq >/dev/null || true
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$1" >/dev/null
}

has_phcpack() {
    python -c 'from homotopy_fb._solvers.phcpack.process import find_interpreter as f; f()' 2>/dev/null
}

# Succeeds if PHCpack is there, or can be installed.
get_phcpack() {
    has_phcpack || { apt_install python3-phcpy && has_phcpack; }
}
