#!/usr/bin/env bash
# Install a wheel, and then the last commit from a git URL, with no development dependency. Run every config with each.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv env
pip() { env/bin/python -m pip --quiet "$@"; }

try_study() {
  env/bin/factorcli init "$1"
  for config in "$1"/configs/*.yaml; do
    env/bin/factorcli run "$config" --out "$1/results/$(basename "$config" .yaml)" --quiet
  done
  env/bin/factorcli run "$1/configs/estimate.yaml" --out "$1/page" --html --quiet
  env/bin/factorcli check "$1/page"
}

pip wheel --no-deps --wheel-dir wheels "$root"
pip install --constraint "$root/constraints.txt" wheels/*.whl
try_study from-wheel

pip uninstall --yes factorcli
pip install --constraint "$root/constraints.txt" "git+file://$root"
try_study from-git
