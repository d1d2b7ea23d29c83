"""The key of one run, without which none of its sockets serves anybody.

SCOOP unpickles whatever arrives, so a connection is as good as a login. ZeroMQ's CURVE checks
the key at both ends before any message passes, and encrypts what follows.
"""

import sys
from typing import Any, NamedTuple, Self

import zmq
from zmq.auth.thread import ThreadAuthenticator


class RunKey(NamedTuple):
    """All processes of a run share one pair. It travels only through their standard input."""

    public: bytes
    secret: bytes

    @classmethod
    def new(cls) -> Self:
        return cls(*zmq.curve_keypair())

    @classmethod
    def from_stdin(cls) -> Self:
        parts = sys.stdin.buffer.readline().split()
        if len(parts) != 2:
            sys.exit(
                "error: the run's key did not arrive; a wrapper for ssh must pass its input on"
            )
        return cls(*parts)

    def line(self) -> bytes:
        return b"%s %s\n" % (self.public, self.secret)

    def callback(self, domain: str, client_key: bytes) -> bool:
        """Whether to serve a client. ZeroMQ has checked that it holds the matching secret."""
        return client_key == self.public


def require_key(key: RunKey) -> None:
    """Make every ZeroMQ socket that this process opens from now on need the key.

    SCOOP binds its sockets in the constructors that make them, and takes no options for them. So
    the class that it makes them with is replaced, which also leaves none out.
    """

    class KeyedSocket(zmq.Socket):  # type: ignore[type-arg]
        # A worker's socket both listens and connects. Each address keeps the role set before it.
        def bind(self, addr: str) -> Any:
            self.curve_publickey, self.curve_secretkey = key.public, key.secret
            self.curve_server = True
            return super().bind(addr)

        def connect(self, addr: str) -> Any:
            self.curve_publickey, self.curve_secretkey = key.public, key.secret
            self.curve_serverkey = key.public
            return super().connect(addr)

    class KeyedContext(zmq.Context):  # type: ignore[type-arg]
        _socket_class = KeyedSocket
        _authenticator: Any = None

        def __init__(self, io_threads: int = 1) -> None:
            super().__init__(io_threads)
            self._authenticator = ThreadAuthenticator(self)
            self._authenticator.configure_curve_callback(credentials_provider=key)
            self._authenticator.start()

        def destroy(self, linger: int | None = None) -> None:
            self._authenticator.stop()  # its thread must not be using the sockets that are closed
            super().destroy(linger)

    zmq.Context = KeyedContext  # type: ignore[misc, assignment]
