#!/bin/sh
# Install gast-deap with its test tools, then run ruff, mypy and pytest. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
. scripts/venv.sh
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check -e ".[test]"
"$venv/bin/ruff" check .
"$venv/bin/ruff" format --check .

# mypy cannot follow setup.cfg's package_dir, so it gets the source laid out as installed.
layout=$(mktemp -d)
trap 'rm -rf "$layout"' EXIT
cp -R gast_deap scripts pyproject.toml "$layout"
cp -R operators problems "$layout/gast_deap"
tools=$(cd "$venv/bin" && pwd)
cache=$PWD/.mypy_cache
(cd "$layout" && "$tools/mypy" --cache-dir "$cache" gast_deap scripts) &
typing=$!
"$venv/bin/python" tests/compile_kernels.py
wait "$typing"

"$venv/bin/python" -m pytest -q -n 2 --dist loadgroup -rs "$@"
