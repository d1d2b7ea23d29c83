"""Serving the page: on this machine alone, or with a login."""

import logging
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Any

from flask import Flask
from waitress.server import create_server

from gast_deap.problems import refusal
from gast_deap.problems.writing import claim_folder

from .app import LOOPBACK, OWN_ADDRESS, UPLOAD_BYTES, create_app
from .shop import accounts
from .shop.database import Database, existing_shop
from .shop.jobs import MOST_WAITING, Jobs

THREADS = MOST_WAITING + 8  # some wait for a plan
CONNECTIONS = 400
NEW_SHOP = "give the server's folder as --out, or make a shop with: gast-deap account --new"


@contextmanager
def application(root: Path, hosts: Collection[str] | None = LOOPBACK) -> Iterator[Flask]:
    if hosts is None:
        existing_shop(root, NEW_SHOP)
    with ExitStack() as stack:
        folder = stack.enter_context(claim_folder(root))
        database = stack.enter_context(closing(Database(folder)))
        with database.reading() as link:
            if hosts is None and not accounts.has_any(link):
                advice = "make one with: gast-deap account NAME --role planner"
                raise refusal(root, f"has no accounts, which a server for others needs; {advice}")
        jobs = stack.enter_context(closing(Jobs(database)))
        yield create_app(database, jobs, hosts)


def _proxy_terms(host: str) -> dict[str, Any]:
    """Believe a proxy on this computer about the client's address and about TLS.

    Only the last address in the header counts, since the client may have written the others.
    """
    return {
        "trusted_proxy": "::1" if ":" in host else "127.0.0.1",
        "trusted_proxy_count": 1,
        "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
    }


@contextmanager
def serving(root: Path, port: int, host: str = OWN_ADDRESS, login: bool = False) -> Iterator[str]:
    """Serve on a thread that ends with the process, and yield the page's address."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    host = OWN_ADDRESS if host == "localhost" else host
    is_local, name = False, f"[{host}]" if ":" in host else host
    with suppress(ValueError):
        is_local = ip_address(host).is_loopback
    with application(
        root, [*dict.fromkeys((name, *LOOPBACK))] if is_local and not login else None
    ) as app:
        try:
            # Above the application's limit, so that a moderate excess gets its clearer message.
            server = create_server(
                app,
                host=host,
                port=port,
                threads=THREADS,
                connection_limit=CONNECTIONS,
                max_request_body_size=2 * UPLOAD_BYTES,
                # Where clients connect directly, waitress drops those headers.
                **_proxy_terms(host) if is_local and login else {},
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", "is no address of this computer")
            raise refusal(f"{name}:{port}", f"{cause}; choose another --host or --port") from None
        threading.Thread(target=server.run, daemon=True).start()
        yield f"http://{name}:{getattr(server, 'effective_port', port)}/"
