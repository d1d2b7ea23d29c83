"""Hostfiles: a host and optionally its number of workers on each line, with # comments."""

import re
import socket
from pathlib import Path

from gast_deap.parallel.pools import MOST_WORKERS
from gast_deap.problems import Findings
from gast_deap.problems.reading import read_text

_LINE = re.compile(
    r"(?P<host>(?:\w[\w.-]*@)?\w[\w.:-]*)(?:\s+(?:slots=)?(?P<count>\d{1,9}))?", re.ASCII
)

Hosts = dict[str, int]


def read_hostfile(path: Path) -> Hosts:
    """Each host with its workers. Repeated hosts add up, as in a batch system's node list."""
    findings = Findings()
    hosts: Hosts = {}
    for number, line in enumerate(read_text(path, findings).splitlines(), 1):
        if not (entry := line.partition("#")[0].strip()):
            continue
        match = _LINE.fullmatch(entry)
        if match and 1 <= (count := int(match["count"] or 1)) <= MOST_WORKERS:
            hosts[match["host"]] = hosts.get(match["host"], 0) + count
        else:
            expected = f"a host name and a number of workers from 1 to {MOST_WORKERS}"
            findings.fault(f"{path}, row {number}", f'"{entry[:60]}" is not {expected}')
    if not hosts and not findings.faults:
        findings.fault(str(path), "names no host")
    findings.raise_faults()
    return hosts


def is_local(host: str) -> bool:
    """True if the name stands for one of this machine's own addresses."""
    if host == socket.gethostname():
        return True
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind((host, 0))
    except (OSError, TypeError):
        return False
    return True


def local_first(hosts: Hosts) -> Hosts:
    """This machine leads the run and writes its files, so it comes first, listed or not."""
    local = [host for host in hosts if is_local(host)]
    leader = {local[0]: sum(hosts[host] for host in local)} if local else {"localhost": 1}
    return leader | {host: count for host, count in hosts.items() if host not in local}


def own_address(remote_hosts: list[str]) -> str:
    """The address at which the other hosts can reach this one."""
    for host in remote_hosts:
        try:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.connect((host.rpartition("@")[2], 22))  # chooses a route; sends nothing
                return str(probe.getsockname()[0])
        except (OSError, TypeError, UnicodeError):
            continue
    return socket.gethostname() if remote_hosts else "127.0.0.1"
