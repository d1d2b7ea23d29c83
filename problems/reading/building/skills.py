"""The table ``skills``, and the crews and skills that the routing names."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from gast_deap.problems import limits
from gast_deap.problems.model import Problem, Seat
from gast_deap.problems.model.teams import EITHER, matching, name_in, seats_in
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.typos import Hints, likely_typos
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Alternative, Origin, Products

Skills = dict[str, tuple[str, ...]]


def with_skills(
    shop: Problem, table: Table | None, products: Products, context: Context
) -> Problem:
    """The shop with its skills. Each of the routing's rows gets the seats that its crew lists."""
    written = {way.crew for _, ways in products.all_steps() for way in ways if way.crew}
    skills, rows = _read_skills(shop, table, written, context)
    shop = replace(shop, skills=dict(skills) or None)
    named: set[str] = set()
    for _, ways in products.all_steps():
        ways[:] = (_with_team(way, shop, context.hints) for way in ways)
        named.update(seat.name for way in ways for seat in _seats(way))
        if len(ways) > 1 and shop.members:
            ways[:] = _joined(ways, shop, skills)
    unused = [skill for skill in rows if skill not in named]
    for skill, meant in likely_typos(unused, sorted(named)).items():
        rows[skill].warn(f'no step needs the skill "{skill}"; did you mean "{meant}"?')
    return replace(shop, skills=skills or None)


def _read_skills(
    shop: Problem, table: Table | None, written: set[str], context: Context
) -> tuple[Skills, dict[str, Origin]]:
    """With each skill comes the first row that has it."""
    holders: dict[str, set[str]] = {}
    rows: dict[str, Origin] = {}
    for row in context.rows(table):
        crew = row.name("crew")
        if crew and crew not in shop.crew_names:
            advice = row.hint(crew, shop.crews) or "; list it in the crews table"
            row.fault(f'there is no crew "{crew}"{advice}')
            continue
        for skill in skills_in(row.name("skill"), written) if crew else ():
            holders.setdefault(skill, set()).add(crew)
            rows.setdefault(skill, row)
    return {skill: tuple(sorted(holders[skill])) for skill in sorted(holders)}, rows


def skills_in(cell: str, written: Collection[str]) -> list[str]:
    """One cell may list several skills, unless the routing has ``written`` it whole."""
    is_one = cell in written or cell in map(name_in, written)
    return list(filter(None, [cell] if is_one else map(str.strip, re.split("[;,]", cell))))


def _seats(way: Alternative) -> list[Seat]:
    names = (way.crew, *way.helpers) if way.crew else ()
    return list(map(Seat, names, way.seat_shares or [1.0] * len(names)))


def _seated(way: Alternative, seats: list[Seat]) -> Alternative:
    (first, *helpers), shares = zip(*seats, strict=True)
    return way._replace(
        crew=first, helpers=tuple(helpers), seat_shares=shares if min(shares) < 1 else ()
    )


def _with_team(way: Alternative, shop: Problem, hint: Hints) -> Alternative:
    """The scarcest of its crews comes first."""
    qualified = shop.qualified
    if not way.crew or way.crew in qualified:
        return way
    seats = seats_in(way.crew, qualified)
    if seats is None:
        parts = (part.strip() for part in way.crew.split(";"))
        part = next((part for part in parts if not seats_in(part, qualified)), way.crew)
        if (unknown := name_in(part)) in qualified:
            way.origin.fault(f'"{part}" needs nobody; leave it out, or give a share above 0')
        else:
            advice = hint(unknown, qualified) or "; list it in the crews table, or in skills"
            way.origin.fault(f'there is no crew "{unknown}"{advice}')
        return way._replace(crew=None)
    if len(seats) > limits.TEAM:
        way.origin.fault(f"the crew lists more than the limit of {limits.TEAM} members")
        return way._replace(crew=None)
    counts = Counter(seat.name for seat in seats)
    short = [name for name, count in counts.items() if count > len(qualified[name])]
    for name in short:
        way.origin.fault(
            f'this step needs {counts[name]} of "{name}", which has {len(qualified[name])}'
        )
    if not short and matching([qualified[seat.name] for seat in seats]) is None:
        way.origin.fault(
            f'"{way.crew}" needs {len(seats)} different people, but too few have these skills'
        )

    def scarcity(seat: Seat) -> tuple[float, str, float]:
        return -counts[seat.name] / len(qualified[seat.name]), seat.name, -seat.share

    return _seated(way, sorted(seats, key=scarcity))


def _joined(ways: list[Alternative], shop: Problem, skills: Skills) -> Iterator[Alternative]:
    """Rows that differ only in who fills one seat become one, with a new skill for that seat."""
    alike: dict[object, list[Alternative]] = {}
    for way in ways:
        terms = way._asdict()
        for name in ("crew", "helpers", "description", "origin"):
            del terms[name]
        alike.setdefault((*terms.values(), len(_seats(way))), []).append(way)
    for first, *others in alike.values():
        teams = [Counter(_seats(way)) for way in (first, *others)]
        common = Counter({seat: min(team[seat] for team in teams) for seat in teams[0]})
        own = [list((team - common).elements()) for team in teams]
        shares = {seat.share for seats in own for seat in seats}
        if len(shares) != 1 or any(len(seats) != 1 for seats in own):
            yield from (first, *others)
            continue
        names = list(dict.fromkeys(seat.name for (seat,) in own))
        members = (member for name in names for member in shop.qualified[name])
        skills[EITHER.join(names)] = tuple(dict.fromkeys(members))
        yield _seated(first, [Seat(EITHER.join(names), shares.pop()), *common.elements()])
