"""Which file or sheet is which table: by its name, and else by its headers."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.cells.typos import closest
from gast_deap.problems.schema import TABLE_NAMES, TABLES, fold

from . import odoo_headers
from .candidates import Candidate
from .headers import NOT_MAPPED, Mapped, columns_found, missing_in
from .recognising import MAIN, Recognised, recognised

_HOW_TO_SAY = "name the file or sheet for its table, or say so in the table sources"


class Evidence(IntEnum):
    """The lower one wins."""

    OUR_NAME = 0
    SYNONYM = 1
    NAME_IN_A_WORKBOOK = 2
    HEADERS = 3


class Claim(NamedTuple):
    table: str
    evidence: Evidence
    candidate: Candidate
    is_sure: bool = True


def choose(
    candidates: Sequence[Candidate],
    placed: Mapping[str, Candidate],
    maps: Mapping[str, Mapped],
    findings: Findings,
) -> dict[str, Candidate]:
    """For the tables that the map has not ``placed``."""
    claims = [claim for one in candidates if (claim := _claim_of(one, maps, findings))]
    # The orders come first, since a workbook with other orders is another problem altogether.
    claims.sort(key=lambda claim: (claim.table != "orders", claim.evidence))
    chosen: dict[str, Claim] = {}
    other_problems: set[str] = set()
    for claim in claims:
        table, where, book = claim.table, claim.candidate.where, claim.candidate.book
        first = chosen.get(table)
        if book in other_problems:
            continue
        if first and first.evidence == claim.evidence:
            findings.fault(
                where,
                f"is a second {table} table, beside {first.candidate.where}; remove one, or say "
                "in the table sources which counts",
            )
        elif other := first.candidate if first else placed.get(table):
            if book and table == "orders":
                other_problems.add(where := book)
            findings.warn(where, f"is ignored: the {table} table is {other.where}")
        else:
            chosen[table] = claim
            if not claim.is_sure:
                findings.warn(where, f"is read as the table {table}, which its headers fit")
    in_order = sorted(chosen.values(), key=lambda claim: candidates.index(claim.candidate))
    return {claim.table: claim.candidate for claim in in_order}


def _claim_of(candidate: Candidate, maps: Mapping[str, Mapped], findings: Findings) -> Claim | None:
    named = _by_name(candidate)
    if named and _fits(candidate, named.table, maps):
        return named
    readings = (recognised(top, candidate.written, maps) for top in candidate.tops())
    found = next((one for one in readings if one != Recognised()), Recognised())
    is_single = len(found.tables) == 1
    # A table with a mistyped header must get that error, and not pass for a lesser table.
    if named and not (is_single and found.tables[0] in MAIN or found.is_odoos):
        return named
    if named and found.tables == (named.table,):
        return named
    if is_single:
        return Claim(found.tables[0], Evidence.HEADERS, candidate, found.is_odoos)
    if found.is_output:
        findings.note(candidate.where, "is one of our own results, and is not read")
        return None
    findings.unplaced.append(candidate.where)
    if found.tables:
        either = " or ".join(found.tables)
        findings.warn(candidate.where, f"is ignored, since it could be {either}; {_HOW_TO_SAY}")
    else:
        near = closest(candidate.written, TABLE_NAMES)
        advice = f'; did you mean "{TABLE_NAMES[near]}"?' if near else ""
        findings.warn(candidate.where, f"is not a table that we know, and is ignored{advice}")
    return None


def _by_name(candidate: Candidate) -> Claim | None:
    written = fold(candidate.written)
    if table := odoo_headers.table_named(candidate.written):
        return Claim(table, Evidence.OUR_NAME, candidate)
    if written not in TABLE_NAMES:
        return None
    evidence = Evidence.OUR_NAME if written in TABLES else Evidence.SYNONYM
    return Claim(
        TABLE_NAMES[written], Evidence.NAME_IN_A_WORKBOOK if candidate.book else evidence, candidate
    )


def _fits(candidate: Candidate, table: str, maps: Mapping[str, Mapped]) -> bool:
    """Whether it has that table's required columns. One called operations may be a routing."""
    for rows in filter(None, candidate.tops()):
        for name in (table, "routing") if table == "operations" else (table,):
            odoos = odoo_headers.headers_in(rows, name)
            columns = columns_found(rows, name, {**odoos, **maps.get(name, NOT_MAPPED)})
            if odoos or not missing_in(name, columns):
                return True
    return False
