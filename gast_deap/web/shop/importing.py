"""What an import does to the shop. The preview and the import itself work it out alike."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gast_deap.problems.reading import settings_in
from gast_deap.problems.schema import TABLES

from . import examples, workbooks
from .checking import MOST_LISTED
from .counts import Count, CountAnswers, count_in
from .notation import with_values_kept
from .patches import Patch, Row
from .reading_files import LASTING
from .store import Current, Shop
from .workbooks import Edits

FIRST_SETTINGS: list[Row] = [{"setting": "combine", "value": "auto"}]  # of a new shop


class Import(NamedTuple):
    """``settings`` were answered on the page. Of the shop's own workbook, only ``edits`` count."""

    label: str
    tables: Mapping[str, Sequence[Row]]
    settings: Sequence[Row] = ()
    edits: Edits | None = None
    is_example: bool = False
    of_stock: CountAnswers | None = CountAnswers()  # None if it is to replace all, as it stands
    is_from_page: bool = False  # a program's import means just what its files say


class ImportEffect(NamedTuple):
    """``exported_at`` is set if only a workbook's own edits are taken."""

    patches: list[Patch]
    conflicts: list[str]
    starts_afresh: bool = False
    exported_at: int | None = None
    stock: Count | None = None


def effect_of(shop: Shop, new: Import) -> ImportEffect:
    if new.edits:
        merges = new.edits.merged_into(shop)
        conflicts = [line for one in merges for line in one.conflicts]
        return ImportEffect([one.patch for one in merges], conflicts, exported_at=new.edits.moment)
    leftovers = [*new.tables] if new.is_example else examples.leftovers(shop, new.tables)
    tables = {**dict.fromkeys(leftovers or (), ()), **new.tables}
    own = {} if "settings" in (leftovers or ()) else settings_in(shop.rows("settings"))
    if "settings" in new.tables:
        kept = (*LASTING, "stock_at") if new.of_stock else LASTING
        lasting = [row for name, row in own.items() if name in kept]
        tables["settings"] = _completed(_completed(tables["settings"], new.settings), lasting)
    elif new.settings:
        tables["settings"] = [*(own | settings_in(new.settings)).values()]
    count = None
    if "stock" in new.tables and new.of_stock and leftovers is None:
        count = count_in(shop, new.tables, new.of_stock)
        tables["stock"] = count.rows
        if count.needs_time and new.of_stock.at is not None:
            settings = settings_in(tables["settings"]) if "settings" in tables else own
            counted = {"stock_at": {"setting": "stock_at", "value": new.of_stock.at}}
            tables["settings"] = [*(settings | counted).values()]
    if new.is_from_page and (shop.is_empty() or "settings" in (leftovers or ())):
        tables["settings"] = _completed(tables.get("settings", ()), FIRST_SETTINGS)
    patches = [shop.replacing(table, rows) for table, rows in tables.items()]
    return ImportEffect(patches, [], starts_afresh=leftovers is not None, stock=count)


def add_first_settings(shop: Shop, who: str) -> None:
    """For a new shop that is typed in."""
    rows = _completed(shop.rows("settings"), FIRST_SETTINGS)
    shop.change(who, "began with the usual settings", [shop.replacing("settings", rows)])


def with_edits(shop: Shop, new: Import, exported_at: int) -> Import:
    tables = dict(new.tables)
    if "settings" in tables:
        tables["settings"] = _completed(tables["settings"], new.settings)
    return new._replace(edits=workbooks.edits_since(shop, exported_at, tables))


def _completed(settings: Sequence[Row], others: Sequence[Row]) -> list[Row]:
    named = settings_in(settings)
    return [*settings, *(row for name, row in settings_in(others).items() if name not in named)]


def preview(effect: ImportEffect) -> Row:
    changes, lost = [], []
    patches = {one.table: one for one in effect.patches if one.removed or one.added}
    for patch in (patches[table] for table in TABLES if table in patches):
        changes.append({"table": patch.table, **patch.counts(), "lines": patch.lines()})
        if patch.table == "settings":
            before = settings_in([one.row for one in patch.removed])
            after = settings_in([one.row for one in patch.added])
            lost = [row for name, row in before.items() if name not in after]
    return {
        "changes": changes,
        "lost_settings": lost,
        "conflicts": effect.conflicts[:MOST_LISTED],
        "starts_afresh": effect.starts_afresh,
        "count": effect.stock and effect.stock.shown(),
        "keeps_newer": effect.exported_at is not None,
    }


def enter(shop: Shop, who: str, label: str, effect: ImportEffect) -> int | None:
    """Another factory's plan is of no use, and its record would be taken for this one's past."""
    drops_plan = effect.starts_afresh and shop.current.plan is not None
    current = Current(None, shop.current.seen) if drops_plan else None
    patches = with_values_kept(shop, effect.patches)
    change = shop.change(who, f"imported {label}", patches, current, is_news=True)
    if change and effect.exported_at is not None:
        workbooks.note_import(shop, effect.exported_at, change)
    return change
