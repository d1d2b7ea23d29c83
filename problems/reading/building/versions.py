"""Of an item's alternative bills or routings, the one that counts. They are never added up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from gast_deap.problems.errors import listing
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.names import as_resaved
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.exports.equal_steps import id_number
from gast_deap.problems.reading.exports.nesting import NO_LINES, OWNERS, is_shared_label
from gast_deap.problems.reading.exports.odoo_bills import bill_shown_as
from gast_deap.problems.reading.exports.tidying import add_column, text_of, texts_of
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Products
from gast_deap.problems.schema import Kind, fold

from .variants import for_variants, products_named

_SIGNS = {"bill", "version", "is_default", "is_active", "odoo_template"}
_YES, _NO = {"1", "yes", "y", "true", "x", "active"}, {"0", "no", "n", "false", "inactive"}
# The numbers are ERPNext's document statuses.
_RELEASED = {"certified", "active", "released", "approved", "submitted", "default", "current", "1"}
_UNRELEASED = {"new", "underdevelopment", "draft", "0"}
_WITHDRAWN = {"closed", "inactive", "notactive", "cancelled", "canceled", "obsolete", "2"}
_WHAT = {"bom": "bill", "routing": "routing"}


@dataclass(eq=False)
class Version:
    bill: str
    code: str
    rows: list[Row] = field(default_factory=list)

    def says(self, column: str, words: set[str]) -> bool:
        return any(_word(row, column) in words for row in self.rows)

    def is_called(self, name: str) -> bool:
        return name in (self.bill or self.code, _as_written(self.bill) or self.code)


class Doubt(NamedTuple):
    """It only matters if the item is to be made from that table."""

    table: str
    row: Row
    message: str
    is_fault: bool = True


def _as_written(bill: str) -> str:
    return bill.rpartition("(row")[0].strip() if is_shared_label(bill) else bill


def _orders_in(bom: Table) -> list[str]:
    pairs = zip(texts_of(bom, "for_order"), texts_of(bom, "order"), strict=True)
    return [exported or typed for exported, typed in pairs]


def _word(row: Row, column: str) -> str:
    return fold(text_of(row.cell(column)))


class Versions:
    """``tables`` have one version for each item. ``own_bills`` have rows for single orders."""

    def __init__(self, tables: Mapping[str, Table], now: int, context: Context) -> None:
        self.tables, self.own_bills = dict(tables), list[Table]()
        self._context, self._doubts = context, list[Doubt]()
        self._today = context.calendar.moment(now).date() if context.calendar else None
        self._bills: dict[str, str] = {}  # for each item, the name of the one that counts
        self._bill_names = set(texts_of(tables.get("bom", Table("")), "bill"))
        if "bom" in tables:
            self._set_own_bills_apart(tables["bom"])
        self._with_components = {order for table in self.own_bills for order in _orders_in(table)}
        for name in (one for one in OWNERS if one in tables):
            table = self.tables[name]
            if "odoo_template" in table.columns:
                table = for_variants(name, table, products_named(tables), context.findings)
                if name == "bom":
                    self._warn_if_no_bill_fits(table)
            if _SIGNS & table.columns.keys():
                self.tables[name] = self._with_one_each(name, table)

    def _warn_if_no_bill_fits(self, bom: Table) -> None:
        """As when one export gives products by their IDs, and another by their names."""
        ordered = set(texts_of(self.tables.get("orders", Table("")), "item"))
        parents = texts_of(bom, "parent")
        codes = set(map(as_resaved, ordered))
        if (
            parents
            and ordered
            and not self.own_bills
            and codes.isdisjoint(map(as_resaved, parents))
        ):
            message = "has no bill for any ordered product; do both exports give products by name?"
            self._context.findings.warn(bom.source, message)

    def with_own_bills(self) -> dict[str, Table]:
        if not self.own_bills:
            return self.tables
        return self.tables | {"bom": replace(self.tables["bom"], more=(*self.own_bills,))}

    def report(self, products: Products) -> None:
        """An export of a whole catalogue is not refused over an item that nobody has ordered."""
        if not self._doubts:
            return
        needed, parts = products.needed(), products.all_children()
        wanted = {
            name: {one for one in needed if one in parts} - products.supplied for name in OWNERS
        }
        for name, (order, _) in products.orders.items():
            for table, own in (("bom", products.bills), ("routing", products.own_routing)):
                wanted[table] |= set() if (order.item, name) in own else {order.item}
        for table, row, message, is_fault in self._doubts:
            if row.item(products.routing, OWNERS[table]) in wanted[table]:
                (row.fault if is_fault else row.warn)(message)

    def _set_own_bills_apart(self, bom: Table) -> None:
        self.own_bills += bom.more
        if bom.more or {"order", "for_order"} & bom.columns.keys():
            pairs = list(zip(bom.rows, _orders_in(bom), strict=True))
            self.tables["bom"] = replace(bom, rows=[row for row, one in pairs if not one], more=())
            self.own_bills.append(replace(bom, rows=[row for row, one in pairs if one], more=()))

    def _with_one_each(self, name: str, table: Table) -> Table:
        named, rows = self._named_by_orders(), list[Row]()
        for item, versions in self._versions_in(name, table).items():
            chosen = self._for_item(name, item, versions, named.get(item, {}))
            rows += chosen.rows if chosen else ()
        return _table_of(table, rows)

    def _versions_in(self, name: str, table: Table) -> dict[str, list[Version]]:
        found: dict[str, dict[tuple[str, str, bool], Version]] = {}
        for row in self._context.rows(table):
            item, bill, code = (text_of(row.cell(c)) for c in (OWNERS[name], "bill", "version"))
            # Where versions have no names, this mark alone tells them apart.
            is_default = not (bill or code) and _word(row, "is_default") in _YES
            own = found.setdefault(item, {})
            own.setdefault((bill, code, is_default), Version(bill, code)).rows.append(row)
        return {item: list(own.values()) for item, own in found.items()}

    def _named_by_orders(self) -> dict[str, dict[str, str | None]]:
        """For each item, its orders, each with the name of the bill that it asks for."""
        named: dict[str, dict[str, str | None]] = {}
        orders = self.tables.get("orders", Table(""))
        columns = (texts_of(orders, one) for one in ("item", "order", "bill", "odoo_bill"))
        for item, order, bill, shown in zip(*columns, strict=True):
            reference = bill_shown_as(shown, [item]).label
            named.setdefault(item, {})[order] = reference if shown else bill or None
        return named

    def _for_item(
        self, name: str, item: str, versions: Sequence[Version], named: Mapping[str, str | None]
    ) -> Version | None:
        first, usable = versions[0].rows[0], _in_use(versions)
        if not usable:
            self._doubts.append(Doubt(name, first, f'"{item}" has no active {_WHAT[name]}', False))
            return None
        asked = {
            order: [one for one in usable if one.is_called(bill) and (name == "bom" or one.bill)]
            for order, bill in named.items()
            if bill is not None
        }
        is_unanimous = len(set(named.values())) == 1 and any(asked.values())
        options: Sequence[Version] = next(iter(asked.values())) if is_unanimous else usable
        if name == "routing" and item in self._bills and "bill" in first.table.columns:
            options = self._of_the_bill(item, usable)
        if not options:
            return None
        best = self._best(name, options)
        if len(best) > 1:
            self._doubts.append(Doubt(name, best[1].rows[0], _undecided(name, item, best)))
        if name == "bom":
            self._bills[item] = best[0].bill
        for order, own in asked.items():
            if own and not is_unanimous and (len(best) > 1 or best[0] not in own):
                self._for_order(name, item, order, own)
            elif not own and name == "bom" and named[order] and any(v.bill for v in usable):
                message = f'order "{order}" names the bill "{named[order]}", which is not here'
                self._doubts.append(Doubt(name, first, f"{message}; it gets the usual one", False))
        return best[0]

    def _of_the_bill(self, item: str, routings: Sequence[Version]) -> Sequence[Version]:
        """The chosen bill's operations, if any. All, if they name bills that are not here."""
        chosen = self._bills[item]
        if own := [one for one in routings if one.bill == chosen]:
            return own
        if is_shared_label(chosen) and any(one.bill == _as_written(chosen) for one in routings):
            message = f'the bills of "{item}" need a "Reference" each, to tell their steps apart'
            self._doubts.append(Doubt("routing", routings[0].rows[0], message))
            return routings
        return [] if all(one.bill in self._bill_names for one in routings) else routings

    def _for_order(self, name: str, item: str, order: str, versions: Sequence[Version]) -> None:
        version, *others = best = self._best(name, versions)
        first = version.rows[0]
        if name == "routing":
            message = f'the orders for "{item}" use different routings, but an item has only one'
            self._doubts.append(Doubt(name, first, message))
        elif others:
            self._doubts.append(Doubt(name, first, _undecided(name, item, best)))
        elif order not in self._with_components:
            own = replace(first.table, rows=[(row.number, row.cells) for row in version.rows])
            own.columns = dict(own.columns)
            add_column(own, "for_order", Kind.NAME, [order] * len(own.rows))
            self.own_bills.append(own)

    def _best(self, name: str, versions: Sequence[Version]) -> Sequence[Version]:
        """Several if the file does not say."""
        tests: list[Callable[[Version], bool]] = [
            lambda one: one.says("is_default", _YES),
            lambda one: bool(one.code) and one.says("active_version", {fold(one.code)}),
            lambda one: one.says("is_active", _YES),
            lambda one: not one.says("status", _UNRELEASED),
            lambda one: one.says("status", _RELEASED),
        ]
        for test in tests if len(versions) > 1 else ():
            versions = list(filter(test, versions)) or versions
        if len(versions) > 1:
            versions = _first_in_odoo(self._latest_begun(name, versions))
        return versions

    def _latest_begun(self, name: str, versions: Sequence[Version]) -> Sequence[Version]:
        """Business Central's base version has no code, and needs no date."""
        days = [_starting_date(one) for one in versions]
        if not self._today or None in days:
            return versions
        begun = [day for day in days if day and day <= self._today]
        for version, day in zip(versions, days, strict=True):
            if day and day > self._today:
                message = f'version "{version.code}" starts on {day}, and is not used before then'
                self._doubts.append(Doubt(name, version.rows[0], message, False))
        latest = max(begun, default=None)
        return [one for one, day in zip(versions, days, strict=True) if day == latest] or versions


def _in_use(versions: Sequence[Version]) -> list[Version]:
    for one in versions:
        one.rows = [
            row
            for row in one.rows
            if _word(row, "is_active") not in _NO and _word(row, "status") not in _WITHDRAWN
        ]
    return [one for one in versions if one.rows]


def _starting_date(version: Version) -> date | None:
    days = {row.day("starting_date") for row in version.rows}
    if days == {None} and not version.code and not version.bill:
        return date.min
    days.discard(None)
    return days.pop() if len(days) == 1 else None


def _first_in_odoo(versions: Sequence[Version]) -> Sequence[Version]:
    """Odoo takes the lowest sequence, then a variant's own bill, and then the lowest ID."""
    heads = [one.rows[0] for one in versions]
    if "odoo_template" not in heads[0].table.columns:
        return versions
    ids = [id_number(text_of(row.cell("odoo_bill_id"))) for row in heads]
    has_ids = None not in ids and all(row.has("odoo_rank") for row in heads)
    ranks = [
        (row.signed_number("odoo_rank"), row.cell("is_inherited") is True, number if has_ids else 0)
        for row, number in zip(heads, ids, strict=True)
    ]
    return [one for one, rank in zip(versions, ranks, strict=True) if rank == min(ranks)]


def _undecided(name: str, item: str, versions: Sequence[Version]) -> str:
    labels = (
        f'"{label}"' if (label := one.code or one.bill) and not is_shared_label(label) else "one"
        for one in versions
    )
    shown = (
        f"{label} in row {v.rows[0].number}" for label, v in zip(labels, versions, strict=True)
    )
    is_odoos = "odoo_template" in versions[0].rows[0].table.columns
    advice = 'export the bills\' "Sequence" and "ID"' if is_odoos else 'add a column "is default"'
    return (
        f'"{item}" has {len(versions)} versions of its {_WHAT[name]} ({listing(shown)}), and '
        f"nothing says which is active; delete the others, or {advice}"
    )


def _table_of(table: Table, rows: Sequence[Row]) -> Table:
    kept = (row for row in rows if row.cell("child") != NO_LINES)
    in_order = sorted(kept, key=lambda row: row.number)
    return replace(table, rows=[(row.number, row.cells) for row in in_order])
