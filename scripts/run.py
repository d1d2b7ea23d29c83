"""SCOOP's entry: python -m scoop scripts/run.py PROBLEM [the options of gast-deap solve]

With "experiment" before PROBLEM it runs the designed experiment. It also runs without SCOOP.
"""

import sys

from gast_deap.cli.scoop_entry import prepare_worker, script_main

if __name__ == "__main__":
    script_main(sys.argv[1:])
else:
    prepare_worker()
