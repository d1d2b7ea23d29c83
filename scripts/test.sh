#!/bin/sh
# Install gast-deap with its test tools, then run all checks. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
. scripts/python.sh
exec "$python" scripts/bootstrap.py test "$@"
