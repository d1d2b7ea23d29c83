# Sourced by the other scripts. Sets $python to one that is new enough.
for python in "${GAST_VENV:-.venv}/bin/python" ${PYTHON:-python3 python python3.13 python3.12 python3.11} none; do
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
done
if [ "$python" = none ]; then
    echo "gast-deap needs Python 3.11 or newer; set PYTHON to its path." >&2
    exit 1
fi
