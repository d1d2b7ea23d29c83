"""Accounts for a shop, and clients that are logged in."""

from contextlib import closing
from functools import cache

from werkzeug.security import generate_password_hash

from gast_deap.web.shop.database import Database

PASSWORD = "correct horse"


@cache
def _quick_hash():
    return generate_password_hash(PASSWORD, "pbkdf2:sha256:1")


def with_accounts(folder):
    """Make a shop with the accounts `planner` and `floor`, each in that role."""
    folder.mkdir(exist_ok=True)
    with closing(Database(folder)) as database, database.writing() as link:
        for role in ("planner", "floor"):
            link.execute("INSERT INTO accounts VALUES (?, ?, ?)", [role, role, _quick_hash()])
    return folder


def logged_in(app, name, client=None):
    client = client or app.test_client()
    assert client.post("/login", data={"name": name, "password": PASSWORD}).status_code == 303
    return client
