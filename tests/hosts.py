"""Hosts for SCOOP: network namespaces that the tests make, so that it listens nowhere else."""

import os
import secrets
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
from helpers import wait_until

ADDRESSES = ("10.77.0.1", "10.77.0.2")
SSHD = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


class Host:
    def __init__(self, name):
        self.name = name
        self.prefix = ["ip", "netns", "exec", name]

    def processes(self, word=""):
        found = []
        for pid in ip("netns", "pids", self.name).split():
            with suppress(psutil.Error):
                process = psutil.Process(int(pid))
                if any(word in part for part in process.cmdline()[1:3]):
                    found.append(process)
        return found

    def workers(self):
        return [one for one in self.processes(".bootstrap") if not is_origin(one)]

    def listening(self):
        """The TCP and UDP ports that are open here, but for sshd's."""
        rows = subprocess.check_output([*self.prefix, "ss", "-Hlntu"], text=True).splitlines()
        return {int(row.split()[4].rpartition(":")[2]) for row in rows} - {22}

    def cut_link(self):
        ip("-n", self.name, "link", "set", "wire", "down")


def is_origin(process):
    with suppress(psutil.Error):
        return "--origin" in process.cmdline()
    return False


@contextmanager
def new_host():
    host = Host(f"gast-{secrets.token_hex(4)}")
    try:
        ip("netns", "add", host.name)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("making network namespaces needs iproute2 and root's rights")
    try:
        ip("-n", host.name, "link", "set", "lo", "up")
        yield host
    finally:
        for process in host.processes():
            with suppress(psutil.Error):
                process.kill()
        ip("netns", "delete", host.name)


@contextmanager
def two_hosts(folder):
    """Yields the leader, the other host with its own sshd, and an ssh wrapper with its key.

    The wrapper knows the other host's key from ``known_hosts`` in the folder.
    """
    if not SSHD:
        pytest.skip("the second host needs openssh-server")
    with ExitStack() as stack:
        leader, other = (stack.enter_context(new_host()) for _ in ADDRESSES)
        ip(
            "-n",
            leader.name,
            "link",
            "add",
            "wire",
            "type",
            "veth",
            "peer",
            "wire",
            "netns",
            other.name,
        )
        for host, address in zip((leader, other), ADDRESSES, strict=True):
            ip("-n", host.name, "address", "add", f"{address}/24", "dev", "wire")
            ip("-n", host.name, "link", "set", "wire", "up")
        for key in ("host_key", "key"):
            subprocess.run(
                ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key], check=True
            )
        settings = {
            "ListenAddress": ADDRESSES[1],
            "HostKey": folder / "host_key",
            "AuthorizedKeysFile": folder / "key.pub",
            "PidFile": folder / "sshd.pid",
            "StrictModes": "no",
            "PasswordAuthentication": "no",
        }
        (folder / "sshd_config").write_text("".join(f"{k} {v}\n" for k, v in settings.items()))
        os.makedirs("/run/sshd", exist_ok=True)
        server = subprocess.Popen([*other.prefix, SSHD, "-D", "-f", folder / "sshd_config"])
        stack.callback(server.wait)
        stack.callback(server.kill)
        wait_until((folder / "sshd.pid").exists, 20)
        wrapper = folder / "ssh"
        known = folder / "known_hosts"
        known.write_text(f"{ADDRESSES[1]} {(folder / 'host_key.pub').read_text()}")
        ssh = ["ssh", "-F", "/dev/null", "-i", str(folder / "key"), f"-oUserKnownHostsFile={known}"]
        wrapper.write_text(f'#!/bin/sh\nexec {shlex.join(ssh)} "$@"\n')
        wrapper.chmod(0o755)
        yield leader, other, wrapper


def scoop(host, workers=2):
    return [
        *host.prefix,
        sys.executable,
        "-m",
        "scoop",
        "-q",
        "--hosts",
        "127.0.0.1",
        "-n",
        str(workers),
    ]
