"""What runs on a SCOOP worker."""

import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import scoop
import zmq

from gast_deap.parallel.lifetimes import watch_of

from .parcels import NotYetShared, unpack
from .starter import HOST_VARIABLE

SILENT_BROKER_SECONDS = 30


class Answer(NamedTuple):
    host: str
    worker: bytes
    results: list[Any]
    missing: str | None = None  # a shared constant that never came


def host_name() -> str:
    """The hostfile's name for this host, or else its address."""
    return os.environ.get(HOST_VARIABLE) or scoop.worker.decode().rpartition(":")[0]


def run_chunk(function: bytes | str, items: bytes) -> Answer:
    leave_with_launcher()
    try:
        work = unpack(function)
        return Answer(host_name(), scoop.worker, [work(item) for item in unpack(items)])
    except NotYetShared as error:
        return Answer(host_name(), scoop.worker, [], str(error))
    except Exception as error:
        error.add_note(f"on {host_name()}:\n{traceback.format_exc()}")
        raise


@cache
def leave_with_launcher() -> None:
    """End this worker when its parent or the broker goes; SCOOP would leave it waiting for good."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_watch, args=(watch_of([os.getppid()]),), daemon=True).start()


def _watch(has_parent: Callable[[], bool]) -> None:
    # A connection of our own, subscribed to nothing, tells whether the broker still answers.
    link: Any = zmq.Context.instance().socket(zmq.SUB)
    link.setsockopt(zmq.IPV6, 1)
    link.setsockopt(zmq.HEARTBEAT_IVL, 2000)
    link.setsockopt(zmq.HEARTBEAT_TIMEOUT, 1000 * SILENT_BROKER_SECONDS)
    events = link.get_monitor_socket(zmq.EVENT_CONNECTED | zmq.EVENT_DISCONNECTED)
    link.connect(f"tcp://{scoop.BROKER.hostname}:{scoop.BROKER.info_port}")
    began, seen = time.monotonic(), 0
    while has_parent() and seen < 2:
        if events.poll(200):
            events.recv_multipart()
            seen += 1
        elif not seen and time.monotonic() - began > SILENT_BROKER_SECONDS:
            break
    os._exit(0)
