#!/usr/bin/env bash
# Install a wheel, and then the last commit from a git URL, with no development dependency. Run every config with each.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# Nothing listens on this port, so that no config can address a publisher.
export FACTORCLI_MIRROR=http://127.0.0.1:9 FACTORCLI_CACHE="$scratch/cache"

"${PYTHON:-python3}" -m venv env
pip() { env/bin/python -m pip --quiet "$@"; }

pip wheel --no-deps --wheel-dir wheels "$root"
pip install --constraint "$root/constraints.txt" wheels/*.whl
env/bin/python -I "$root/tools/run_configs.py"

pip uninstall --yes factorcli
pip install --constraint "$root/constraints.txt" "git+file://$root"
env/bin/python -I "$root/tools/run_configs.py"
