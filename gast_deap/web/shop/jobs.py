"""Replans and questions. Each runs in a process of its own, and its result enters in one step."""

import json
import shutil
import sqlite3
import subprocess
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from werkzeug.exceptions import Conflict, HTTPException, TooManyRequests

from gast_deap.problems.writing import write_json

from .checking import SCHEDULE, previous_files
from .database import Database
from .edits import edited
from .patches import Row
from .plans import TABLES_FILE, add_files, add_plan, packed, plan_file, plan_json
from .processes import LOG, PROGRESS, REQUEST, RESULTS, STOP, last_line, launch, read_record
from .store import Current, Shop

ANSWER, FAULTS, SHOWN = "answer.json", "faults.json", "shown.csv"
QUESTIONS = ("quote", "advise", "learn")
MOST_WAITING = 8


class Failed(Exception):
    """It holds the faults."""


@dataclass(eq=False)
class Job:
    shop: str
    kind: str
    who: str
    terms: Row
    folder: Path | None = None
    process: subprocess.Popen[bytes] | None = None
    is_over: bool = False
    change: int | None = None
    faults: list[Row] = field(default_factory=list)

    def status(self) -> Row:
        share = read_record(self.folder / PROGRESS).get("share", 0) if self.folder else 0
        state = "failed" if self.faults else "finished" if self.is_over else "running"
        return {"state": state, "who": self.who, "share": share, "faults": self.faults}


class Jobs:
    """Plans are made one after another, so each starts from the last."""

    def __init__(self, database: Database) -> None:
        self._database, self._scratch = database, database.path.with_name(".work")
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._planner, self._asker = ThreadPoolExecutor(1), ThreadPoolExecutor(2)
        self._jobs: list[Job] = []
        self._lock = threading.Lock()

    def replan(self, shop: str, who: str, terms: Row) -> None:
        self._submit(self._planner, Job(shop, "replan", who, terms), self._replan)

    def ask(self, shop: str, who: str, kind: str, terms: Row) -> None:
        self._submit(self._asker, Job(shop, kind, who, terms), self._ask)

    def take(
        self,
        shop: str,
        who: str,
        what: str,
        offer: Callable[[Shop], tuple[Sequence[Row], bytes | None]],
    ) -> int | None:
        """Enter an offer's edits together with its schedule, or else with the current one."""
        job = Job(shop, "keep", who, {})
        self._submit(self._planner, job, lambda _: self._take(job, what, offer)).result()
        return job.change

    def statuses(self, shop: str) -> Row:
        return {job.kind: job.status() for job in list(self._jobs) if job.shop == shop}

    def stop(self, shop: str) -> None:
        for job in list(self._jobs):
            if job.shop == shop and job.kind == "replan" and job.folder:
                with suppress(OSError):
                    (job.folder / STOP).touch()

    def close(self) -> None:
        for pool in (self._planner, self._asker):
            pool.shutdown(wait=False, cancel_futures=True)
        for job in list(self._jobs):
            if job.process:
                job.process.kill()
        for pool in (self._planner, self._asker):
            pool.shutdown()

    def _submit(
        self, pool: ThreadPoolExecutor, job: Job, work: Callable[[Job], None]
    ) -> Future[None]:
        def run() -> None:
            try:
                work(job)
            except Failed as error:
                job.faults = error.args[0]
                raise
            except (OSError, sqlite3.Error, HTTPException) as error:
                job.faults = [{"message": f"nothing was changed: {error}"}]
                raise
            finally:
                job.is_over = True

        with self._lock:
            if sum(not one.is_over for one in self._jobs) >= MOST_WAITING:
                raise TooManyRequests("too much is under way; wait for it")
            stale = [
                one
                for one in self._jobs
                if one.is_over and (one.shop, one.kind) == (job.shop, job.kind)
            ]
            self._jobs = [*(one for one in self._jobs if one not in stale), job]
            return pool.submit(run)

    def _replan(self, job: Job) -> None:
        with self._database.reading() as link:
            shop = Shop(link, job.shop)
            tables, previous, before = shop.tables(), previous_files(shop), shop.current
            seen = max(shop.last_change(), before.seen)
        with self._worked(job, tables, previous) as files, self._database.writing() as link:
            shop = _unchanged(Shop(link, job.shop), before)
            shop.change(job.who, "replanned", current=Current(add_plan(shop, files), seen))

    def _ask(self, job: Job) -> None:
        with self._database.reading() as link:
            shop = Shop(link, job.shop)
            tables = shop.tables() if job.kind == "learn" else plan_json(shop, TABLES_FILE)
            previous, before = previous_files(shop), shop.current
        with self._worked(job, tables, previous) as files, self._database.writing() as link:
            assert before.plan
            add_files(_unchanged(Shop(link, job.shop), before), before.plan, files, f"{job.kind}/")

    def _take(
        self, job: Job, what: str, offer: Callable[[Shop], tuple[Sequence[Row], bytes | None]]
    ) -> None:
        """The new plan is for the old one's tables and these edits. Other news stays news."""
        with self._database.reading() as link:
            shop = Shop(link, job.shop)
            (edits, shown), tables, before = offer(shop), plan_json(shop, TABLES_FILE), shop.current
            previous = previous_files(shop) | {SHOWN: shown or plan_file(shop, SCHEDULE)}
        with (
            self._worked(job, tables | edited(tables, edits), previous) as files,
            self._database.writing() as link,
        ):
            shop = _unchanged(Shop(link, job.shop), before)
            patches = [shop.replacing(*pair) for pair in edited(shop.tables(), edits).items()]
            job.change = shop.change(
                job.who, what, patches, before._replace(plan=add_plan(shop, files))
            )

    @contextmanager
    def _worked(
        self, job: Job, tables: Row, previous: Mapping[str, bytes]
    ) -> Iterator[dict[str, bytes]]:
        self._scratch.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as name:
            job.folder = folder = Path(name)
            write_json(
                folder / REQUEST, {"kind": job.kind, "terms": job.terms, "tables": tables}, None
            )
            for file, content in previous.items():
                (folder / file).write_bytes(content)
            job.process = launch(f"{__package__}.worker", folder)
            if job.process.wait():
                raise Failed(
                    [{"message": f"it failed, and nothing was changed: {last_line(folder / LOG)}"}]
                )
            if (folder / FAULTS).exists():
                raise Failed(json.loads((folder / FAULTS).read_bytes()))
            yield packed(folder / RESULTS)


def _unchanged(shop: Shop, before: Current) -> Shop:
    if shop.current != before:
        raise Conflict("another plan was taken over meanwhile; try again")
    return shop
