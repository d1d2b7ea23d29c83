"""Reaching the other hosts, with their host keys checked."""

import logging
import shlex
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from gast_deap.problems import Findings

CONNECT_SECONDS, LOGIN_SECONDS = 10, 20
OPTIONS = (
    "-T",  # a terminal would echo the run's key
    "-x",
    "-oBatchMode=yes",
    "-oStrictHostKeyChecking=yes",
    f"-oConnectTimeout={CONNECT_SECONDS}",
    "-oServerAliveInterval=300",
)

log = logging.getLogger("gast_deap")


def ssh_command(ssh: str, host: str, command: Sequence[str]) -> list[str]:
    return [ssh, *OPTIONS, host, shlex.join(command)]


def check_hosts(ssh: str, hosts: Sequence[str], where: str) -> None:
    """Refuse hosts that cannot prove who they are, and warn of those that cannot be reached."""
    with ThreadPoolExecutor(max_workers=64) as threads:
        failures = list(threads.map(partial(_login_failure, ssh), hosts))
    findings = Findings()
    for host, failure in zip(hosts, failures, strict=True):
        if failure is None:
            continue
        if "HOST IDENTIFICATION HAS CHANGED" in failure:
            findings.fault(
                where,
                f"the host key of {host} is not the one in known_hosts, so another machine may "
                "be answering in its place; ask its administrator before you replace the key",
            )
        elif "Host key verification failed" in failure:
            findings.fault(
                where,
                f"ssh does not know the host key of {host}; run `ssh {host}` once and compare "
                "the fingerprint, or add the key to known_hosts",
            )
        else:
            log.warning("cannot log in to %s: %s", host, failure.splitlines()[-1])
    findings.raise_faults()


def _login_failure(ssh: str, host: str) -> str | None:
    """What ssh says if it cannot log in."""
    try:
        login = subprocess.run(
            ssh_command(ssh, host, ["true"]),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=LOGIN_SECONDS,
            start_new_session=True,  # without a terminal, not even a jump host can ask a question
        )
    except subprocess.TimeoutExpired:
        return f"no answer in {LOGIN_SECONDS} s"
    if login.returncode == 0:
        return None
    return login.stderr.strip() or f"{ssh} ended with status {login.returncode}"
