"""Replans and questions. Each runs in a process of its own, and its result enters in one step."""

import json
import logging
import shutil
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from werkzeug.exceptions import Conflict, TooManyRequests

from gast_deap.problems.writing import write_json
from gast_deap.running.options import DEFAULT_SECONDS

from .checking import SCHEDULE, Failed, previous_files
from .database import Database
from .edits import edited
from .events import current_tables
from .patches import Row
from .plans import TABLES_FILE, add_files, add_plan, files_to_carry, packed, plan_file, plan_json
from .processes import REQUEST, RESULTS, Worker, WorkerError
from .store import Current, Shop

ANSWER, FAULTS, SHOWN = "answer.json", "faults.json", "shown.csv"
SHOWN_RECORD = "shown.record.json"
QUESTIONS = ("quote", "advise", "learn")
MOST_WAITING = 8
# Finds an offer that the planner has taken: its edits of the tables, and its schedule's files.
OfferFinder = Callable[[Shop], tuple[Sequence[Row], dict[str, bytes]]]
NEVER_BEGAN = "it was stopped before it began"
_log = logging.getLogger(__name__)


@dataclass(eq=False)
class BackgroundJob:
    shop: str
    kind: str
    who: str
    terms: Row
    worker: Worker = field(default_factory=Worker)
    future: Future[None] = field(default_factory=Future)
    is_over: bool = False
    change: int | None = None
    faults: list[Row] = field(default_factory=list)

    def status(self) -> Row:
        state = "failed" if self.faults else "finished" if self.is_over else "running"
        return {
            "state": state,
            "who": self.who,
            "share": self.worker.share(),
            "is_stopping": state == "running" and self.worker.is_stopping,
            "faults": self.faults,
        }


class Jobs:
    """Plans are made one after another, so each starts from the last."""

    def __init__(self, database: Database) -> None:
        self._database, self._scratch = database, database.path.with_name(".shop-work")
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._planner, self._asker = ThreadPoolExecutor(1), ThreadPoolExecutor(2)
        self._jobs: list[BackgroundJob] = []
        self._lock = threading.Lock()

    def replan(self, shop: str, who: str, terms: Row) -> None:
        self._submit(self._planner, BackgroundJob(shop, "replan", who, terms), self._replan)

    def ask(self, shop: str, who: str, kind: str, terms: Row) -> None:
        self._submit(self._asker, BackgroundJob(shop, kind, who, terms), self._ask)

    def take(self, shop: str, who: str, what: str, offer: OfferFinder) -> int | None:
        """Enter an offer's edits together with its schedule, or else with the current one."""
        job = BackgroundJob(shop, "keep", who, {})
        self._submit(self._planner, job, lambda _: self._take(job, what, offer))
        try:
            job.future.result()
        except CancelledError:
            raise Failed([{"message": NEVER_BEGAN}]) from None
        return job.change

    def statuses(self, shop: str) -> Row:
        return {job.kind: job.status() for job in list(self._jobs) if job.shop == shop}

    def stop(self, shop: str) -> None:
        """End all of a shop's jobs. A replan that has begun keeps its best plan so far."""
        with self._lock:
            own = [job for job in self._jobs if job.shop == shop and not job.is_over]
            for job in reversed(own):  # so that none begins in the place of an earlier one
                if job.future.cancel():
                    job.faults, job.is_over = [{"message": self._why_it_waited(job)}], True
                elif job.kind == "replan":
                    job.worker.stop()
                else:
                    job.worker.kill()

    def _why_it_waited(self, job: BackgroundJob) -> str:
        """Scenarios share the workers, so the planner is told where the hold-up is."""
        others = {one.shop for one in self._jobs if one.future.running()} - {job.shop}
        places = " and ".join(f'the scenario "{one}"' if one else "the shop" for one in others)
        advice = f"; work is under way in {places}, and can be stopped there" if places else ""
        return NEVER_BEGAN + advice

    def close(self) -> None:
        for pool in (self._planner, self._asker):
            pool.shutdown(wait=False, cancel_futures=True)
        for job in list(self._jobs):
            job.worker.kill()
        for pool in (self._planner, self._asker):
            pool.shutdown()

    def _submit(
        self, pool: ThreadPoolExecutor, job: BackgroundJob, work: Callable[[BackgroundJob], None]
    ) -> None:
        def run() -> None:
            try:
                work(job)
            except Failed as error:
                job.faults = error.faults
                raise
            except Exception as error:  # whatever it was, the job must not look finished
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
            job.future = pool.submit(run)

    def _replan(self, job: BackgroundJob) -> None:
        with self._database.reading() as link:
            shop = Shop(link, job.shop)
            tables, previous, before = current_tables(shop), previous_files(shop), shop.current
            seen = max(shop.last_change(), before.seen)
        with self._worked(job, tables, previous) as files, self._database.writing() as link:
            shop = _unchanged(Shop(link, job.shop), before)
            shop.change(job.who, "replanned", current=Current(add_plan(shop, files), seen))

    def _ask(self, job: BackgroundJob) -> None:
        with self._database.reading() as link:
            shop = Shop(link, job.shop)
            tables = current_tables(shop) if job.kind == "learn" else plan_json(shop, TABLES_FILE)
            previous, before = previous_files(shop), shop.current
        with self._worked(job, tables, previous) as files, self._database.writing() as link:
            assert before.plan
            add_files(_unchanged(Shop(link, job.shop), before), before.plan, files, f"{job.kind}/")

    def _take(self, job: BackgroundJob, what: str, offer: OfferFinder) -> None:
        """The new plan is for the old one's tables and these edits. Other news stays news."""
        with self._database.reading() as link:
            shop = Shop(link, job.shop)
            (edits, shown), tables, before = offer(shop), plan_json(shop, TABLES_FILE), shop.current
            previous = previous_files(shop) | files_to_carry(shop)
            previous |= shown or {SHOWN: plan_file(shop, SCHEDULE)}
        with (
            self._worked(job, tables | edited(tables, edits), previous) as files,
            self._database.writing() as link,
        ):
            shop = _unchanged(Shop(link, job.shop), before)
            patches = [
                shop.replacing(*pair) for pair in edited(current_tables(shop), edits).items()
            ]
            job.change = shop.change(
                job.who, what, patches, before._replace(plan=add_plan(shop, files))
            )

    @contextmanager
    def _worked(
        self, job: BackgroundJob, tables: Row, previous: Mapping[str, bytes]
    ) -> Iterator[dict[str, bytes]]:
        self._scratch.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as name:
            folder = Path(name)
            write_json(
                folder / REQUEST, {"kind": job.kind, "terms": job.terms, "tables": tables}, None
            )
            for file, content in previous.items():
                (folder / file).write_bytes(content)
            try:
                job.worker.run(folder, job.terms.get("time_limit") or DEFAULT_SECONDS)
            except WorkerError as error:
                if not job.worker.is_stopping:
                    _log.warning("%s by %s: %s", job.kind, job.who, error)
                raise Failed([{"message": f"{error}, and nothing was changed"}]) from None
            if (folder / FAULTS).exists():
                raise Failed(json.loads((folder / FAULTS).read_bytes()))
            yield packed(folder / RESULTS)


def _unchanged(shop: Shop, before: Current) -> Shop:
    if shop.current != before:
        raise Conflict("another plan was taken over meanwhile; try again")
    return shop
