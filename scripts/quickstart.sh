#!/bin/sh
# Make a virtual environment, install gast-deap, and schedule the bundled problem "large".
set -eu
cd "$(dirname "$0")/.."
. scripts/python.sh
exec "$python" scripts/bootstrap.py quickstart "$@"
