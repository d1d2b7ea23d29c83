"""A generated works in which people attend nearly every step."""

import random

from gast_deap.problems.generating import generate_works

from .common import Tables

SKILLS, PEOPLE_FOR_EACH, FURTHER_SKILLS = 12, 5, 2
SHIFTS = {"early": ("06:00", "14:00"), "late": ("14:00", "22:00")}


def staffed_works(operations: int, has_skills: bool) -> Tables:
    """With a crew for each of twelve work centres, or with as many named people on two shifts."""
    tables, rng = generate_works(operations, ("shifts", "crews")), random.Random(1)
    centres = [row["machine"] for row in tables["machines"] if row["machine"] != "Oven"]
    names = {centre: f"{centre} work" for centre in centres[:SKILLS]}
    for row in tables["routing"]:
        row["crew"] = names.get(row["machine"])
    if not has_skills:
        crews = [{"crew": name, "count": PEOPLE_FOR_EACH} for name in names.values()]
        return tables | {"crews": [row | {"calendar": "two"} for row in crews]}
    for name, (begin, end) in SHIFTS.items():
        tables["calendar"].append({"name": name, "day": "Mon-Fri", "from": begin, "to": end})
    tables["crews"], tables["skills"] = [], []
    for number, own in enumerate(name for name in names.values() for _ in range(PEOPLE_FOR_EACH)):
        tables["crews"].append({"crew": f"P{number}", "calendar": [*SHIFTS][number % len(SHIFTS)]})
        skills = {own, *rng.sample([*names.values()], FURTHER_SKILLS)}
        tables["skills"] += [{"crew": f"P{number}", "skill": skill} for skill in sorted(skills)]
    return tables
