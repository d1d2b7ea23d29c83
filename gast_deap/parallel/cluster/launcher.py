"""Starts SCOOP's broker and workers under a new key. The supervisor runs this as a child."""

import json
import os
import sys
from pathlib import Path
from typing import NamedTuple, Self

from scoop.launch.brokerLaunch import localBroker

from .hostfile import Hosts
from .keys import RunKey, require_key
from .ssh import ssh_command
from .starter import start_with_key, start_worker

JOB_VARIABLE = "GAST_DEAP_JOB"


class ClusterRun(NamedTuple):
    """Travels in the environment, which only this host's processes inherit."""

    script: str
    arguments: list[str]
    folder: str
    status_file: str
    hosts: Hosts
    address: str
    ssh: str

    @classmethod
    def current(cls) -> Self:
        return cls(*json.loads(os.environ[JOB_VARIABLE]))


def launch(run: ClusterRun) -> None:
    """Run until the origin ends. The first host is this one."""
    key = RunKey.new()
    require_key(key)
    task_port, info_port = localBroker(debug=False).getPorts()
    options = [
        f"--size={sum(run.hosts.values())}",
        f"--workingDirectory={Path(__file__).parents[3]}",  # the one folder that every host has
        f"--externalBrokerHostname={run.address}",
        f"--taskPort={task_port}",
        f"--metaPort={info_port}",
        run.script,
    ]
    (leader, own_count), *others = run.hosts.items()
    here = ["--brokerHostname=127.0.0.1", *options]
    there = [f"--brokerHostname={run.address}", *options]
    origin = start_worker(leader, ["--origin", *here], key)
    children = [start_worker(leader, here, key) for _ in range(own_count - 1)]
    for host, count in others:
        starter = [sys.executable, "-m", f"{__package__}.starter", host, str(count), *there]
        children.append(start_with_key(ssh_command(run.ssh, host, starter), key))
    origin.wait()
    for child in children:
        child.terminate()


if __name__ == "__main__":
    launch(ClusterRun.current())
