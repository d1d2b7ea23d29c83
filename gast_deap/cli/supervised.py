"""The script that SCOOP runs on every host for ``solve --hostfile``."""

from gast_deap.cli.scoop_entry import prepare_worker, supervised_main

if __name__ == "__main__":
    supervised_main()
else:
    prepare_worker()
