"""A tablet's list: the plan's jobs, and the reports on them that the plan has not counted yet."""

import threading

from flask import g
from werkzeug.exceptions import NotFound

from .accounts import FLOOR
from .clock import clock
from .patches import Row, rows_in
from .plans import LISTS_FILE, plan_json
from .reports import is_the_floors
from .store import Shop

MOST_JOBS = 40


class DispatchLists:
    """A cache of the current plan's dispatch lists."""

    def __init__(self) -> None:
        self._plan: int | None = None
        self._content: Row = {}
        self._lock = threading.Lock()

    def _lists(self, shop: Shop) -> Row:
        with self._lock:
            if self._plan != shop.current.plan or not self._content:
                self._content, self._plan = plan_json(shop, LISTS_FILE), shop.current.plan
            return self._content

    def units(self, shop: Shop) -> list[Row]:
        content = self._lists(shop)
        return [
            {"name": name, "jobs": len(jobs), "is_member": name in content["members"]}
            for name, jobs in content["lists"].items()
        ]

    def list_of(self, shop: Shop, unit: str) -> Row:
        content = self._lists(shop)
        if (jobs := content["lists"].get(unit)) is None:
            raise NotFound(f'the plan has no machine or crew member "{unit[:60]}"')
        fresh = shop.stored("progress", "change > ?", shop.current.seen)
        rows = rows_in(fresh)
        reported = {(str(row.get("order")), row.get("part")) for row in rows}
        ahead = [at for at, job in enumerate(jobs) if (job["order"], job["part"]) not in reported]
        shown = jobs[: ahead[MOST_JOBS]] if len(ahead) > MOST_JOBS else jobs
        lots = {(job["order"], job["part"]) for job in shown}
        awaited = (one["job"] for job in shown for one in job.get("waits", ()) if "job" in one)
        lots |= {(order, part) for order, part, _ in awaited}
        stops = shop.stored(
            "downtime", "id IS NOT NULL AND json_extract(content, '$.machine') = ?", unit
        )
        return {
            "plan": shop.current.plan,
            "now": content["now"],
            "clock": clock(shop),
            "is_member": unit in content["members"],
            "has_queue": unit not in content["unlimited"],
            "jobs": shown,
            "more": len(jobs) - len(shown),
            "reports": [
                {"id": one.id, "row": row}
                for one, row in zip(fresh, rows, strict=True)
                if (str(row.get("order")), row.get("part")) in lots
                or unit in (row.get("machine"), row.get("crew"))
            ],
            "stops": [
                {
                    "id": one.id,
                    "row": one.row,
                    "is_locked": g.role == FLOOR and not is_the_floors(shop, str(one.id)),
                }
                for one in stops[-3:]
            ],
        }
