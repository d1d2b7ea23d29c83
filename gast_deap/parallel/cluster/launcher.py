"""SCOOP's launcher, with remote commands quoted properly. The supervisor runs it as a child."""

import json
import os
import shlex
import sys
from pathlib import Path
from typing import NamedTuple, Self

from scoop import utils
from scoop.launch import Host
from scoop.launcher import ScoopApp

from .hostfile import Hosts
from .worker import HOST_VARIABLE

JOB_VARIABLE = "GAST_DEAP_JOB"


class Job(NamedTuple):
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


class _QuotingHost(Host):  # type: ignore[misc]
    def _WorkerCommand_environment(self) -> list[str]:
        return ["env", f"{HOST_VARIABLE}={self.hostname}"]

    def _WorkerCommand_options(self) -> list[str]:
        options: list[str] = super()._WorkerCommand_options()
        options[options.index("--workingDirectory") + 1] = self.workersArguments.path
        return options

    def getCommand(self) -> str:
        return shlex.join(self._getWorkerCommandList())


class _App(ScoopApp):  # type: ignore[misc]
    LAUNCH_HOST_CLASS = _QuotingHost


def launch(job: Job) -> None:
    utils.localHostnames[:] = [next(iter(job.hosts)), job.address]
    app = _App(
        hosts=list(job.hosts.items()),
        n=sum(job.hosts.values()),
        b=1,
        verbose=0,
        python_executable=[sys.executable],
        externalHostname=job.address,
        executable=job.script,
        arguments=[],
        tunnel=False,
        path=str(Path(__file__).parents[3]),  # the one folder that every host must have
        debug=False,
        nice=None,
        env="other",
        profile=False,
        pythonPath="",
        prolog=None,
        backend="ZMQ",
        rsh=False,
        ssh_executable=job.ssh,
    )
    try:
        app.run()
    finally:
        app.close()


if __name__ == "__main__":
    launch(Job.current())
