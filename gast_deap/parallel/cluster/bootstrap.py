"""One worker of a supervised run: SCOOP's own, with sockets that need the run's key."""

from scoop.bootstrap.__main__ import Bootstrap

from .keys import RunKey, require_key

if __name__ == "__main__":
    require_key(RunKey.from_stdin())
    Bootstrap().main()
