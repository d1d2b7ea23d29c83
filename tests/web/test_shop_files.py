"""A wrong folder or file name makes no shop by accident, and costs no file."""

import io
import os
import shutil
import sqlite3
from contextlib import closing

import pytest
from helpers import ROOT
from logins import PASSWORD, logged_in, with_accounts
from shops import in_process

from gast_deap.web.server import application
from gast_deap.web.shop.database import NAME


@pytest.fixture(autouse=True)
def terminal(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n"))
    monkeypatch.setattr("gast_deap.web.server.create_server", pytest.fail)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("out", ["shpo", "empty", ".", f"shop/{NAME}"])
@pytest.mark.parametrize(
    "command",
    [
        "account planner --role planner",
        "account planner --remove",
        "backup copy",
        "serve --login",
        "serve --host 0.0.0.0",
    ],
)
def test_a_wrong_out_is_refused_and_leaves_nothing(command, out, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with_accounts(tmp_path / "shop")
    (tmp_path / "empty").mkdir()
    before = contents(tmp_path)
    status, printed = cli(*command.split(), "--out", out)
    assert (status, "holds no shop" in printed) == (2, True)
    assert contents(tmp_path) == before


def test_a_new_shop_is_made_only_on_request(cli, tmp_path, monkeypatch):
    def account(password, *flags):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return cli("account", "ann", "--role", "planner", *flags, "--out", shop)

    shop = tmp_path / "my" / "shop"
    assert account("short", "--new")[0] == 2
    assert not shop.exists()
    assert "a new account" in account("first horse", "--new")[1]
    assert "holds a shop already" in account("second horse", "--new")[1]
    assert f"a new password, as planner of the shop in {shop}" in account(PASSWORD)[1]
    with application(shop, hosts=None) as app:
        assert logged_in(app, "ann").get("/api/shop").json["who"] == "ann"


def test_a_server_for_others_needs_accounts(cli, tmp_path):
    with in_process(tmp_path):
        pass
    status, printed = cli("serve", "--host", "0.0.0.0", "--out", tmp_path)
    assert (status, "gast-deap account NAME" in printed) == (2, True)


@pytest.mark.parametrize("command", ["serve", "account ann --role planner"])
def test_another_programs_database_is_left_alone(command, cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / NAME)) as link:
        link.execute("CREATE TABLE customers (name)")
    before = (tmp_path / NAME).read_bytes()
    assert "another program's database" in cli(*command.split(), "--out", tmp_path)[1]
    assert (tmp_path / NAME).read_bytes() == before


def test_serving_a_folder_keeps_what_else_is_in_it(tmp_path):
    shutil.copytree(ROOT / "tests/stored/944cd8d/web", tmp_path / ".work")
    shutil.copytree(ROOT / "tests/stored/944cd8d/web", tmp_path, dirs_exist_ok=True)
    before = contents(tmp_path)
    with in_process(tmp_path):
        assert contents(tmp_path).items() > before.items()


def add_order(folder, name):
    with in_process(folder) as api:
        api.report(name, "orders", order=name, item="Pump", due=1)


def restored(backup, folder):
    folder.mkdir()
    shutil.copy(backup, folder / NAME)
    return folder


def test_a_backup_replaces_an_earlier_one_of_its_shop(cli, tmp_path):
    shop, backup, link = tmp_path / "shop", tmp_path / "night 1?.db", tmp_path / "latest"
    backup.touch()
    link.symlink_to(backup)
    for name, target in (("A", backup), ("B", backup), ("C", link)):
        add_order(shop, name)
        assert cli("backup", target, "--out", shop)[0] == 0
    assert sorted(os.listdir(tmp_path)) == ["latest", "night 1?.db", "shop"]
    with in_process(restored(backup, tmp_path / "again")) as api:
        assert [row["order"] for row in api.rows("orders")] == ["A", "B", "C"]


def test_a_backup_replaces_one_in_an_earlier_format(cli, tmp_path):
    shop = shutil.copytree(ROOT / "tests/stored/shop-1", tmp_path / "shop")
    with closing(sqlite3.connect(shop / NAME)) as link, link:  # the stored shop has none
        link.execute("""INSERT INTO notes VALUES ('secret', '"made up"')""")
    assert cli("backup", tmp_path / "backup", "--out", shop)[0] == 0
    add_order(shop, "New")
    assert cli("backup", tmp_path / "backup", "--out", shop)[0] == 0


def test_a_backup_replaces_nothing_else(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shop, other = tmp_path / "shop", tmp_path / "other"
    for folder in (shop, other):
        add_order(folder, "A")
        cli("backup", f"{folder.name}.db", "--out", folder)
    add_order(restored("shop.db", tmp_path / "trial"), "Only tried")
    cli("backup", "trial.db", "--out", "trial")
    add_order(shop, "B")
    (tmp_path / "orders.csv").write_text("order,item\n")
    with closing(sqlite3.connect("customers.db")) as link:
        link.execute("CREATE TABLE customers (name)")
    os.symlink(shop / NAME, "symbolic")
    os.symlink("orders.csv", "to orders")
    os.link(shop / NAME, "hard")
    os.mkfifo("pipe")
    (tmp_path / "killed.db-wal").write_text("changes")
    before = contents(tmp_path)
    for target, cause in {
        "orders.csv": "is no backup of this shop",
        "to orders": "is no backup of this shop",
        "customers.db": "is no backup of this shop",
        "other.db": "holds another shop",
        f"other/{NAME}": "holds another shop",
        f"trial/{NAME}": "has been in use",
        "trial.db": "changes that this shop lacks",
        f"shop/{NAME}": "is the shop itself",
        "symbolic": "is the shop itself",
        "hard": "is the shop itself",
        f"other/{NAME}-wal": "a name that a running shop uses",
        "shop/.lock": "a name that a running shop uses",
        "killed.db": "was not closed",
        "other": "is a folder",
        "pipe": "is no ordinary file",
        "nowhere/backup": "cannot be written",
    }.items():
        status, printed = cli("backup", target, "--out", shop)
        assert (status, cause in printed) == (2, True), (target, printed)
    assert contents(tmp_path) == before
