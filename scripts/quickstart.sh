#!/bin/sh
# Make a virtual environment, install gast-deap, and schedule the bundled problem "large".
set -eu
cd "$(dirname "$0")/.."
. scripts/venv.sh
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check -e ".[all]"
"$venv/bin/gast-deap" solve large "$@"
echo "Next: open the report.html, or run: . $venv/bin/activate && gast-deap --help"
