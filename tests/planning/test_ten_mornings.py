"""Random factories live through ten mornings of news, and no piece may appear or vanish.

One planner gets the floor's reports in the table, another in the workbook, and at times a third
from tablets. ``GAST_FACTORIES`` sets how many factories there are.
"""

import json
import os
import random
from collections import Counter
from datetime import datetime
from fractions import Fraction
from functools import partial

import pytest
import xlsxwriter
from factories import (
    BILL_FEATURES,
    BOUGHT,
    FEATURES,
    LOT_FEATURES,
    MACHINES,
    MADE,
    Job,
    Pieces,
    factory_tables,
    morning_time,
    new_order,
)
from helpers import read_rows
from python_calamine import CalamineWorkbook

from gast_deap import Schedule, advise, dispatch, quote, replan, risk, solve
from gast_deap.planning.replanning.morning import as_it_stood, read_morning
from gast_deap.problems import Option, arrival_after, freed_at, paused_hours
from gast_deap.problems.reading import check_schedule, problem_of_rows, read_problem
from gast_deap.problems.writing import Outputs

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
FACTORIES = int(os.environ.get("GAST_FACTORIES", 8))
QUICK = {"generations": 0, "population": 2, "seed": 1, "workers": 1, "bound_time": 0}
NEWS = (
    *("rush", "raise", "lower", "cancel", "count", "breakdown", "saturday", "pin", "prune"),
    *("ask", "typo", "slip", "count_one", "loss", "part_delivery", "tablets", "wrong_movement"),
)
KEY = ("order", "part", "step")
FILLED_IN = ("actual_start", "actual_end", "actual_quantity", "scrap")


def books_of(problem):
    to_make = Counter()
    for op in problem.operations:
        to_make[op.item, op.step] += op.quantity
    free = {item: one.free for item, one in problem.stores.items.items() if one.free}
    return (
        to_make,
        free,
        {item: one.on_hand for item, one in problem.books.accounts.items() if one.on_hand},
    )


def assert_same_books(problem, other):
    """Which needs share a lot depends on the earlier plans too, and so may the lots' surplus."""
    (*to_come, on_hand), (*others, other_on_hand) = books_of(problem), books_of(other)
    assert on_hand == other_on_hand
    if not any(order.is_planned for one in (problem, other) for order in one.journal.orders):
        assert to_come == others


def is_same_run(row, other):
    return all(row[name] == other[name] for name in (*KEY, "start"))


class Life:
    def __init__(self, rng, features, as_planned, folder):
        self.rng, self.features, self.as_planned, self.folder = rng, features, as_planned, folder
        self.tables = factory_tables(rng, features)
        self.tables["movements"], self.day = [], 0
        self.pieces = Pieces(self.tables, self.minute)
        self.unfinished = []  # reports without an end, each with its true end
        self.partly_made = {}  # by job and start, the operations of those that have counted a piece
        self.open_purchases = []
        with_yield = {row["item"] for row in self.tables["items"] if row.get("yield", 1) < 1}
        # Unless the floor always tells its scrap, the books take their allowance as lost.
        self.uncounted = with_yield if rng.random() < 0.3 else set()
        self.counted, self.breakdown = with_yield - self.uncounted, None
        self.plan = solve(self.written("table"), **QUICK).schedule
        self.publish(self.plan.problem)

    def written(self, way):
        path = self.folder / f"{way}.json"
        tables = self.tables | ({"progress": []} if way == "workbook" else {})
        path.write_text(json.dumps(tables, default=str))
        return path

    def publish(self, by_workbook):
        self.pieces.read_pick_lists(self.plan.problem)
        self.plan.save(Outputs(self.folder), "schedule.csv")
        self.plan.buying_to_csv(self.folder / "buying.csv")
        twin = Schedule(by_workbook, self.plan.placements)
        twin = twin.released(self.plan.not_before[: len(by_workbook.operations)])
        twin.to_xlsx(self.folder / "schedule.xlsx")

    def cell(self, minute, ending=False):
        calendar = self.plan.problem.calendar
        return calendar.moment(minute, ending=ending) if calendar else minute

    def minute(self, cell):
        calendar = self.plan.problem.calendar
        return calendar.minute(datetime.fromisoformat(str(cell))) if calendar else int(cell)

    def live(self, news):
        self.day += 1
        self.now = self.minute(morning_time(self.features, self.day))
        self.breakdown, moved = None, len(self.tables["movements"])
        if "breakdown" in news:
            self.break_down()
        self.buy()
        reports, self.left = self.work()
        self.with_scrap = {one["key"][0] for one in reports if one.get("scrap")}
        self.ship()
        for name in sorted(news, key=lambda name: "count" in name):  # a count comes last
            getattr(self, f"news_of_{name}", lambda: None)()
        yesterdays = list(self.tables["progress"])
        rows = self.report(reports)
        terms = morning_time(self.features, self.day), self.as_planned
        before = self.plan.problem
        self.plan = replan(self.written("table"), self.folder, *terms, **QUICK).schedule
        if "typo" in news:
            self.check_a_correction(rows, terms[0])
        if "wrong_movement" in news:
            self.check_a_wrong_movement(self.tables["movements"][moved:], *terms)
        if "tablets" in news and not self.as_planned:
            self.check_tablets(yesterdays, rows, terms[0])
        if "slip" in news:
            self.check_a_slip(terms[0])
        read = partial(read_problem, self.written("workbook"))
        by_workbook = read_morning(read, self.folder / "schedule.xlsx", *terms).problem
        assert by_workbook.fingerprint == self.plan.problem.fingerprint
        self.publish(by_workbook)
        self.check_pieces(before)
        self.check_inventory()
        self.check_outputs("ask" in news)

    def planned_with(self, previous, now, as_planned=False, **tables):
        read = partial(
            problem_of_rows, "shop", json.loads(json.dumps(self.tables | tables, default=str))
        )
        return dispatch(read_morning(read, previous, now, as_planned).problem)

    def check_a_wrong_movement(self, todays, now, as_planned):
        """One that is mistyped, left out or made up, and then put right, leaves no trace."""
        right = self.tables["movements"]
        order = self.rng.choice(self.open_orders())
        made_up = self.movement("shipment", order["item"], order["quantity"], order["order"])
        wrong = [*right, made_up]
        if todays and self.rng.random() < 0.7:
            row = self.rng.choice(todays)
            typos = [row | {"quantity": 10 * row["quantity"]}] if self.rng.random() < 0.5 else []
            wrong = [new for old in right for new in (typos if old is row else [old])]
        previous = self.plan if as_planned else self.folder  # what is assumed depends on the stock
        corrected = self.planned_with(self.planned_with(previous, now, movements=wrong), now)
        assert_same_books(corrected.problem, self.plan.problem)

    def check_tablets(self, yesterdays, rows, now):
        """The day's reports as taps, some of which come twice, from two tablets, or late."""
        living, rng, events = {row["order"] for row in self.open_orders()}, self.rng, []
        if any(row["order"] not in living for row in rows):
            return
        for row in rows:
            job = {name: row[name] for name in (*KEY, "machine", "crew")}
            taps = (
                []
                if any(is_same_run(row, old) for old in yesterdays)
                else [("start", row["start"], None)]
            )
            taps += [("scrap", row["start"], row["scrap"])] if row["scrap"] is not None else []
            if row["end"] is not None:
                taps += [("done", row["end"], row["quantity"])] * rng.choice((1, 2))
            elif row["quantity"]:
                taps.append(("count", now, row["quantity"]))
            for kind, at, quantity in taps:
                events.append(
                    job | {"id": len(events), "at": at, "kind": kind, "quantity": quantity}
                )
        wrong = [one | {"id": "wrong", "kind": "scrap", "quantity": 1} for one in events[:1]]
        early = [one for one in events if rng.random() < 0.6] + wrong
        late = [
            *events,
            *wrong,
            *early,
            {"id": "not", "at": now, "kind": "retract", "reference": "wrong"},
        ]
        plan = self.folder
        for heard in (early, late):
            plan = self.planned_with(plan, now, progress=yesterdays, floor_events=heard)
        assert_same_books(plan.problem, self.plan.problem)

    def open_orders(self):
        rows = (row for row in self.tables["orders"] if not row.get("status"))
        return [row for row in rows if row["quantity"] > self.shipped(row["order"])]

    def shipped(self, name):
        return sum(row["quantity"] for row in self.tables["movements"] if row["reference"] == name)

    def movement(self, kind, item, quantity, reference=None, minute=None):
        at = self.cell(self.now - 1 if minute is None else minute)
        quantity = quantity if isinstance(quantity, int) else float(quantity)
        return {"at": at, "kind": kind, "item": item, "quantity": quantity, "reference": reference}

    def move(self, *cells, **more):
        self.tables["movements"].append(self.movement(*cells, **more))

    def on_hand(self, orders=None):
        """A running job that has counted a piece has drawn no more than that one's material."""
        there = self.pieces.on_hand(self.now)
        for op in self.partly_made.values():
            if {op.step} == self.pieces.lasts(op.item):
                there.update(self.pieces.outputs(op.item, 1))
            if self.pieces.as_made and op.order in (orders or [op.order]):
                there.update(self.pieces.undrawn[op.key])
        return there

    def check_a_correction(self, rows, now):
        """A wrong report that is put right leaves the books as if it had been right at once."""
        living = {order["order"] for order in self.open_orders()}
        rows = [row for row in rows if row.get("end") and row["order"] in living]
        if self.as_planned or not rows:
            return
        row = self.rng.choice(rows)
        right, wrong = dict(row), {"quantity": 10 * (row["quantity"] or 9)}
        row |= wrong if self.rng.random() < 0.7 or row["quantity"] is None else {"quantity": None}
        mistaken = replan(self.written("table"), self.folder, now, **QUICK)
        row |= right
        corrected = replan(self.written("table"), mistaken, now, **QUICK).schedule.problem
        assert_same_books(corrected, self.plan.problem)

    def check_a_slip(self, now):
        """An order that is deleted and put back leaves the books as they were."""
        orders = self.tables["orders"]
        if len(orders) < 2:
            return
        gone = self.rng.choice(orders)
        if gone["order"] in self.plan.problem.journal.archived_orders:  # its name would be free
            return
        self.tables["orders"] = [row for row in orders if row is not gone]
        mistaken = replan(self.written("table"), self.plan, now, **QUICK)
        self.tables["orders"] = orders
        restored = replan(self.written("table"), mistaken, now, **QUICK).schedule.problem
        assert_same_books(restored, self.plan.problem)

    def buy(self):
        """A numbered purchase may come late, or in parts."""
        rng, pieces, yesterday = self.rng, self.pieces, self.plan.problem.now
        for row in read_rows(self.folder / "buying.csv"):
            if self.minute(row["order_by"]) < self.now:
                is_numbered, quantity = rng.random() < 0.5, Fraction(row["quantity"])
                row["purchase"] = (
                    f"P{self.day}-{len(self.tables['stock'])}" if is_numbered else None
                )
                self.tables["stock"].append(row)
                pieces.buy(row["item"], quantity, None if is_numbered else row["need"])
                if is_numbered:
                    pieces.unreceived[row["item"]] += quantity
                    self.open_purchases.append([row, quantity])
        for purchase in self.open_purchases:
            row, rest = purchase
            minute = max(yesterday, self.minute(row["need"]))
            if minute < self.now and (quantity := rng.choice((rest, rest, rest, rest // 2, 0))):
                self.move("receipt", row["item"], quantity, row["purchase"], minute=minute)
                pieces.purchases.append((row["item"], quantity, self.cell(minute)))
                pieces.unreceived[row["item"]] -= quantity
                purchase[1] -= quantity

    def break_down(self):
        """The floor sees it at once, and the planner only the next morning."""
        problem, machine = self.plan.problem, self.rng.choice(MACHINES)
        begin = problem.now + self.rng.randint(0, 200)
        ends = (op.progress.end for op in problem.started + problem.spells)
        if max([0, *ends, *(self.minute(end) for _, end in self.unfinished)]) <= begin:
            self.breakdown = machine, begin, begin + 150
            span = {"from": self.cell(begin), "to": self.cell(begin + 150, ending=True)}
            self.tables["downtime"].append({"machine": machine, **span})

    def work(self):
        """Returns the day's reports, and the orders that have work left or came out short."""
        problem, rng, reports = self.plan.problem, self.rng, []
        free, arrivals, short = Counter(), {}, set()
        true_ends = {
            (r["key"], self.minute(r["start"])): self.minute(e) for r, e in self.unfinished
        }
        for op in problem.started + problem.spells:
            place = op.progress
            end = true_ends.get((op.key, place.start), place.end)
            arrival = arrival_after(problem, problem.way_of(op, place), end)
            for name in (problem.queue_of(place.machine), *problem.team_of(place.crew)):
                free[name] = max(free[name], end)
            free[op.key] = max(free[op.key], end)
            if op.key not in {one.key for one in problem.operations}:
                arrivals[op.key] = max(arrival, arrivals.get(op.key, 0))
        for report, end in list(self.unfinished):
            if self.minute(end) <= self.now:
                self.unfinished.remove((report, end))
                self.partly_made.pop((report["key"], report["start"]), None)
                reports.append(report | {"end": end, "quantity": None, "listed": report["start"]})
        left, loaded, skipped_on = set(), {}, set()
        planned = zip(enumerate(problem.operations), self.plan.placements, strict=False)
        for (number, op), place in sorted(planned, key=lambda pair: pair[1][1:3]):
            predecessors = [problem.all_operations[n] for n in problem.predecessors[number]]
            report = {"key": op.key, "machine": place.machine, "crew": place.crew}
            report |= {"start": self.cell(place.start), "listed": self.cell(place.start)}
            is_fed = all(arrivals.get(one.key, 10**9) <= place.start for one in predecessors)
            is_fed &= not any(one.key in short and one.part != op.part for one in predecessors)
            held = (problem.queue_of(place.machine), *problem.team_of(place.crew))
            load = self.plan.shared.load_of(number)
            is_free = loaded.get(load[0]) or all(free[n] <= place.start for n in held if n)
            is_free &= free[op.key] <= place.start
            pieces = self.pieces.there_for(op, place.start, self.day)
            if (
                place.start < self.now
                and is_fed
                and not any(one.key in short for one in predecessors)
                and not any(key[:2] == op.key[:2] for key in short if op.step in (20, 30))
            ):
                assert pieces == op.quantity
            is_down = self.is_down(place.machine, place.start, place.start + 1)
            there = self.pieces.on_hand(place.start) if place.start < self.now else Counter()
            has_parts = all(there[i] >= n for i, n in self.pieces.to_draw(op, pieces).items())
            way = problem.way_of(op, place)
            lacks_setter = way.attended and not place.crew and place.machine in skipped_on
            can = is_fed and is_free and pieces and has_parts and not lacks_setter
            if (
                place.start >= self.now
                or not can
                or self.is_down(*place[:3])
                or rng.random() < 0.08
            ):
                left.add(op.key)
                skipped_on.add(place.machine)
                if place.start < self.now and self.as_planned and not is_down:
                    reports.append(report | {"quantity": 0})
                continue
            report |= self.outcome(op, place, pieces, loaded.get(load[0]))
            end, good, scrap = report.pop("true")
            job = Job(op.step, report["start"], report["end"], good, scrap, self.day)
            self.pieces.work(op, pieces, job)
            loaded[load[0]] = end
            free[held[0]] = max(free[held[0]], end)
            for member in held[1:]:
                free[member] = max(free[member], freed_at(problem, way, place._replace(end=end)))
            if good + scrap == pieces:
                arrivals[op.key] = arrival_after(problem, way, end)
            else:
                left.add(op.key)
            if good < op.quantity:
                short.add(op.key)
            if end > self.now and not self.as_planned and (good, scrap) == (op.quantity, 0):
                made = rng.choice((None, None, 1)) if len(self.pieces.lasts(op.item)) == 1 else None
                self.unfinished.append((report | {"end": None}, report["end"]))
                report |= {"end": None, "quantity": made}
                if made:
                    self.partly_made[op.key, report["start"]] = op
            if (
                not self.as_planned
                or (end, good) != (place.end, op.quantity)
                or op.item in self.counted
            ):
                reports.append(report)
            if arrivals.get(op.key, 0) > self.now:
                short.add((op.order,))
        self.unready = {key[0] for key in short | left}
        self.unready |= {key[0] for key, arrival in arrivals.items() if arrival > self.now}
        return reports, left

    def is_down(self, machine, start, end):
        name, begin, until = self.breakdown or (None, 0, 0)
        return (machine or "").partition("#")[0] == name and start < until and end > begin

    def outcome(self, op, place, pieces, end_of_load):
        rng, end, good, scrap = self.rng, end_of_load or place.end, pieces, 0
        draw = rng.random()
        if draw < 0.15 and not end_of_load:
            hours = paused_hours(self.plan.problem, Option(None, 0), place.machine, None)[0]
            end = hours.after(end, rng.randint(5, 200))
        elif draw < 0.3 and pieces > 1:
            good = rng.randint(1, pieces - 1)
        if rng.random() < 0.15:
            scrap = min(rng.randint(1, good), self.pieces.unspoiled(op))
            good -= scrap
        is_said = good + scrap < pieces or not good or rng.random() < 0.3
        said = {
            "quantity": good if is_said else None,
            "scrap": scrap or (0 if op.item in self.counted else None),
        }
        return said | {"end": self.cell(end, ending=True), "true": (end, good, scrap)}

    def ship(self):
        problem = self.plan.problem
        for order in (one for one in problem.orders if one.serves is None and not one.kind):
            lenders = {problem.all_operations[n].order for n in problem.work_for(order.name)}
            is_ready = (
                self.unready.isdisjoint({order.name, *lenders})
                and (order.stock_at or 0) <= self.now
            )
            is_there = self.pieces.on_hand(self.now)[order.item] >= order.quantity
            if is_ready and is_there and len(self.open_orders()) > 1 and self.rng.random() < 0.6:
                self.pieces.complete[order.item] -= order.quantity
                if (way := self.rng.choice(("shipment", "shipped", None))) == "shipment":
                    self.move("shipment", order.item, order.quantity, order.name)
                else:
                    self.close(order.name, way)

    def close(self, name, status):
        """Without a status, its row is deleted."""
        rows = (
            row | {"status": status} if row["order"] == name else row
            for row in self.tables["orders"]
        )
        self.tables["orders"] = [row for row in rows if status or row["order"] != name]

    def news_of_part_delivery(self):
        """It may take pieces that were meant for another order."""
        there = self.pieces.on_hand(self.now - 1)
        for row in self.open_orders():
            item, rest = row["item"], row["quantity"] - self.shipped(row["order"])
            if (
                "for" not in row
                and item not in self.uncounted
                and (n := min(rest - 1, there[item])) > 0
            ):
                self.move("shipment", item, n, row["order"])
                self.pieces.complete[item] -= n
                return

    def news_of_loss(self):
        there = self.pieces.on_hand(self.now)
        if items := sorted(
            item for item in there if there[item] >= 1 and item not in self.uncounted
        ):
            self.move("adjustment", item := self.rng.choice(items), -1, minute=self.now)
            self.pieces.complete[item] -= 1

    def news_of_rush(self):
        self.tables["orders"].append(new_order(self.rng, self.features, f"R{self.day}", self.day))

    def news_of_raise(self):
        self.rng.choice(self.open_orders())["quantity"] += self.rng.randint(1, 5)

    def news_of_lower(self):
        order = self.rng.choice(self.open_orders())
        order["quantity"] = self.rng.randint(1 + self.shipped(order["order"]), order["quantity"])

    def news_of_cancel(self):
        operations = self.plan.problem.operations
        names = [op.order for op in operations if op.completes_order and op.key in self.left]
        # If scrap took all the pieces that had work left, it would look shipped.
        names = [name for name in names if name not in self.with_scrap]
        living, status = (
            [row["order"] for row in self.open_orders()],
            self.rng.choice(("cancelled", None)),
        )
        names = living if status else [name for name in names if name in living]
        if names and len(living) > 1:
            self.close(self.rng.choice(names), status)

    def found(self, items):
        """A count is one off here and there."""
        there, rng = self.on_hand({one.name for one in self.plan.problem.all_orders}), self.rng
        drawn = self.pieces.on_hand(self.now)
        for item in items:
            more = rng.choice((0, 1, -1 if drawn[item] >= 1 else 0))
            self.pieces.complete[item] += more
            yield item, there[item] + more

    def news_of_count_one(self):
        items = sorted({*MADE, *BOUGHT} - self.uncounted)
        for item, quantity in self.found([self.rng.choice(items)]):
            self.move("count", item, quantity, minute=self.now)

    def news_of_count(self):
        def is_open(row):
            when = row.get("available") or row.get("need")
            return row.get("purchase") or (when and self.minute(when) > self.now)

        if not self.uncounted and all(
            row["at"] != self.cell(self.now) for row in self.tables["movements"]
        ):
            rows = [
                {"item": item, "quantity": float(n)} for item, n in self.found([*MADE, *BOUGHT])
            ]
            self.tables["stock"] = [*rows, *filter(is_open, self.tables["stock"])]
            self.tables["settings"]["stock_at"] = self.cell(self.now)

    def news_of_saturday(self):
        row = {"day": "2027-03-13", "from": "08:00", "to": "12:00"}
        if self.tables["calendar"] and self.day < 5 and row not in self.tables["calendar"]:
            self.tables["calendar"].append(row)

    def news_of_pin(self):
        if self.left:
            key = self.rng.choice(sorted(self.left))
            start = morning_time(self.features, self.day + self.rng.randint(0, 2))
            self.tables["pins"] = [
                dict(zip(("order", "part", "step"), key, strict=True), start=start)
            ]

    def news_of_prune(self):
        self.tables["progress"] = []

    def report(self, reports):
        path = self.folder / "schedule.xlsx"
        book = CalamineWorkbook.from_path(path)
        sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
        book.close()
        entered = []
        for report in reports:
            key, listed = report.pop("key"), report.pop("listed")
            row = dict(zip(KEY, key, strict=True)) | report
            running = [*key, row["start"], None]
            if not self.is_listed(key, listed):
                continue
            rows = self.tables["progress"]
            rows[:] = [one for one in rows if [*map(one.get, (*KEY, "start", "end"))] != running]
            rows.append(row)
            entered.append(row)
            header, *lines = sheets[report["machine"] or "no machine"]
            places = [*map(header.index, (*KEY, "start_at" if "start_at" in header else "start"))]
            (line,) = (one for one in lines if [one[at] for at in places] == [*key, listed])
            for name, own in zip(FILLED_IN, ("start", "end", "quantity", "scrap"), strict=True):
                line[header.index(name)] = report.get(own)
        options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
        with xlsxwriter.Workbook(path, options) as book:
            for name, lines in sheets.items():
                sheet = book.add_worksheet(name)
                for number, line in enumerate(lines):
                    sheet.write_row(number, 0, line)
        return entered

    def is_listed(self, key, start):
        """A cancelled order's job leaves the lists when it was expected to end."""
        problem = self.plan.problem
        running = {(op.key, op.progress.start) for op in problem.spells if op.is_running}
        is_living = key[0] in {order.name for order in problem.all_orders}
        return is_living or (key, self.minute(start)) in running

    def check_pieces(self, before):
        problem = self.plan.problem
        self.pieces.abandoned |= {one.name for one in before.all_orders} - {
            one.name for one in problem.all_orders
        }
        left = self.pieces.left_over(self.plan)
        with_yield = {row["item"] for row in self.tables["items"] if row.get("yield", 1) < 1}
        # What these will leave over is no stock yet.
        under_way = {op.item for op in problem.all_operations}
        under_way |= {one.item for one in problem.all_orders if one.serves is not None}
        for item in (*MADE, *BOUGHT):
            free = problem.stores.items[item].free if item in problem.stores.items else 0
            promised = (
                sum(
                    one.quantity
                    for one in problem.material.supplies
                    if one.item == item and not one.is_drawn
                )
                if problem.material and self.pieces.as_made
                else 0
            )
            promised += sum(
                one.quantity for one in problem.orders if one.item == item and one.is_for_stock
            )
            sources = [row for row in self.pieces.by_products if row["product"] == item]
            promised += sum(row["quantity"] * self.pieces.in_work(row["item"]) for row in sources)
            is_to_come = item in MADE and any(row["item"] in under_way for row in sources)
            may_lend = item in {one.item for one in problem.all_orders if one.serves is not None}
            may_lend |= any(
                row["item"] == item and row.keys() & {"min_lot", "order_multiple", "unit"}
                for row in self.tables["items"]
            )
            assert left[item] >= free, f"{item} has appeared"
            if item not in with_yield and not (may_lend and item in under_way) and not is_to_come:
                assert left[item] - free <= self.pieces.in_work(item) + promised, (
                    f"{item} has vanished"
                )
        for key, spells in before.begun_work.items():
            if key[0] in {order.name for order in problem.all_orders}:
                assert [one.pieces for one in problem.begun_work[key][: len(spells)]] == [
                    one.pieces for one in spells
                ]

    def check_inventory(self):
        """A closed order's job is taken to end when it was to, whatever it does."""
        self.plan.inventory_to_csv(path := self.folder / "inventory.csv")
        books = Counter({row["item"]: Fraction(row["on_hand"]) for row in read_rows(path)})
        there = self.on_hand({one.name for one in self.plan.problem.all_orders})
        late = {
            report["key"]
            for report, _ in self.unfinished
            if report["key"][0] in self.pieces.abandoned
        }
        unsure = {lot[2] for lot in self.pieces.jobs if lot[:2] in {key[:2] for key in late}}
        unsure = {one for item in unsure for one in self.pieces.outputs(item, 1)}
        for item in {*MADE, *BOUGHT} - unsure:
            assert (
                books[item] <= there[item] if item in self.uncounted else books[item] == there[item]
            ), item

    def check_outputs(self, asks):
        way, output = self.rng.choice((("table", ""), ("workbook", "schedule.xlsx")))
        path, output = self.folder / f"{way}.json", self.folder / output
        problem = as_it_stood(partial(read_problem, path), output)
        broken, costs, _ = check_schedule(problem, output)
        assert not broken and costs.total == pytest.approx(self.plan.cost)
        journal = self.plan.problem.journal._replace(rows=problem.journal.rows)
        assert way != "table" or problem.journal._asdict() == journal._asdict()
        if asks:
            assert risk(path, output, runs=3, seed=1).runs == 3
            assert not quote(path, output, self.rng.choice(MADE), 3).undisturbed.delayed
            if self.rng.random() < 0.1:
                assert advise(path, output, time_limit=0.1, seed=1, workers=1).control >= 0


@pytest.mark.parametrize("number", range(FACTORIES))
def test_no_piece_appears_or_vanishes(number, tmp_path):
    rng = random.Random(number)
    density = rng.choice((0.2, 0.5))
    features = {name for name in FEATURES if rng.random() < density}
    features |= {name for name in LOT_FEATURES if rng.random() < 0.4}
    # With a generator of their own, these leave the other factories as they are.
    features |= {name for name in BILL_FEATURES if random.Random(f"{name}{number}").random() < 0.3}
    life = Life(rng, features, rng.random() < 0.5, tmp_path)
    for _ in range(10):
        life.live(sorted(rng.sample(NEWS, rng.randint(0, 4))))
