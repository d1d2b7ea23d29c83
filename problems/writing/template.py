"""A filled-in, annotated workbook for planners to start from."""

from datetime import date, datetime, time, timedelta

from gast_deap.problems.schema import TABLES

from .files import StrPath
from .sheets import new_book

TABLE_NOTES = {
    "orders": "What to deliver, and when.",
    "routing": "The steps that make each item. Two rows with one step are alternative machines.",
    "operations": "Steps that an order has for itself, as an ERP system's work orders do.",
    "bom": "What goes into each item. A child without routing or children is bought.",
    "by_products": "What else comes out of an item's lots, for each good piece.",
    "machines": "For machines that come in numbers, are not ready, or keep their own hours.",
    "milestones": "Optional due dates for components or single steps.",
    "settings": "The start of the plan, the present time, the cost rates, and how work times vary.",
    "items": "When bought items come, how made ones are combined into lots, and what to keep.",
    "forecast": "The demand that you expect for an item, up to each date. Orders consume it.",
    "stock": "What is on hand, and open purchases. Rows from the list to buy can be pasted here.",
    "movements": "Counts, receipts, shipments and adjustments. Correct one by changing its row.",
    "floor_events": "What the tablets have sent. Leave it as it is.",
    "calendar": "Working hours: the shop's, and named ones. Give a day two rows for a break.",
    "holidays": "Days without work.",
    "downtime": "When a machine or a crew cannot be used, once or again and again.",
    "changeovers": "What it takes to go from one family to another. A matrix works too.",
    "crews": "People, tools or fixtures that some steps need besides their machine.",
    "skills": "Who can do what. A step that names a skill can go to anybody who has it.",
    "progress": "Work that has begun or ended. Rows from schedule.csv can be pasted here.",
    "pins": "Work that must run on one machine, start at one time, or both.",
}
COLUMN_NOTES = {
    "order": "The order's name. In bom: its rows replace the parent's others, for that order.",
    "item": "The item's name, spelled alike in all sheets.",
    "due": "A date means the end of that day's work. A date and time works too.",
    "quantity": "Units ordered, expected, in one parent (bom), or made. Blank: 1, or the lot.",
    "release": "No work on the order starts sooner. Blank means the plan's start.",
    "earliness_cost": "Cost per working day early or waiting. Blank takes it from settings.",
    "tardiness_cost": "Cost per working day late. Blank: from settings, or 0 for a milestone.",
    "step": "Steps run in numeric order. In bom: the parent's step that takes the child in.",
    "fixed": "yes if the quantity is for each lot, whatever its size.",
    "substitute": "Items whose spare stock may be used instead, one for one: Latch; Hook.",
    "product": "The by-product. Steps and orders can take it once its lot has arrived.",
    "machine": "Blank in routing means no limit on capacity, as on an assembly floor.",
    "setup": 'Minutes for each lot. For hours, call the column "setup (h)".',
    "run": "Minutes for each unit.",
    "transfer": "Minutes from the end of this step until the next can start.",
    "ready": "The machine is free from then on.",
    "count": "How many identical machines, or members, there are. any: no queue, as for a truck.",
    "keeps_setup": "yes if a job needs no setup after the same item and step.",
    "shares_loads": "yes if lots with a batch and one family may run together, as in an oven.",
    "unbroken": "yes if the step may never pause, not even overnight.",
    "efficiency": "At 80%, setups and runs take a quarter longer than the routing says.",
    "spread": "How much its work times vary: 0.25 is about a quarter. Blank: from settings.",
    "lead_time": "When a bought item is at hand: a date, working days (3 d) or not (28 cd, 4 w).",
    "buffer": "Aim to be this much early, as in 1 d. The order is late only past its due date.",
    "wip_cost": "Cost per working day that a lot waits between two of its steps.",
    "calendar": "The name of its hours in the calendar sheet. Blank means the shop's.",
    "name": "Blank for the shop's hours, or a calendar. With a date, also a machine or crew.",
    "day": "A weekday, Mon-Fri, or a date whose hours this row replaces.",
    "pause": "yes if work may rest during the stop and carry on after it.",
    "every": "day or week, for a stop that recurs.",
    "until": "The last day on which it recurs. Blank means for ever.",
    "family": "Work of one family needs no changeover. Blank in routing means the item.",
    "crew": "A person or a crew. In routing also a skill, Fitter x2; Crane, or Miller x0.5.",
    "skill": "As the routing's column crew names it. Give a person one row for each skill.",
    "overtime_cost": "What an extra hour costs, for one machine or member. Advice counts it.",
    "attends": "all, or setup if the machine then runs alone.",
    "time": "Minutes of the machine's own time. Blank machine, from or to means any.",
    "cost": "Charged for each such changeover. In routing: for each lot that takes this row.",
    "line": "Rows that share an order's name are its lines. Blank numbers them by position.",
    "batch": "Pieces in one load, as of an oven. Then run is for a load.",
    "wait": "Drying or cooling after the step, on the clock. It needs no machine.",
    "description": "What is done, for the work lists.",
    "yield": "The share that comes out good, as 95%. More is started to make up for it.",
    "max_lot": "A larger quantity is split into lots, which can overlap.",
    "available": "When an open purchase comes. Blank means that it is on hand.",
    "purchase": "An open purchase's number. It stays open until receipts in movements cover it.",
    "supplier": "From whom it is bought.",
    "status": "open, shipped or cancelled. Blank means open, until its shipments cover it.",
    "customer": "For whom it is.",
    "delivered": "What had left before the first plan. Later shipments go in movements.",
    "at": "When it happened, with the time of day.",
    "kind": "count, receipt, shipment or adjustment. An adjustment may be negative.",
    "reference": "The purchase of a receipt, or the order of a shipment.",
    "for": "Makes it a work order: the order that it supplies, or stock. Then due may be blank.",
    "after": "The steps that it waits for, as 20; 30, or start. Blank means the step before.",
    "work": "Minutes for the whole lot.",
    "min_lot": "A smaller lot is raised to this, and the surplus serves other orders.",
    "priority": "urgent, high, normal or low. It decides who gets stock, and what lateness costs.",
    "unit": "Such as pcs, kg or m. Quantities are converted. Blank means the item's own.",
    "safety_stock": "Orders may use it, but it is then bought or made again.",
    "min_order": "The least quantity that the supplier sells.",
    "order_multiple": "It is bought in packs, or made in multiples, of so many.",
    "combine": "Needs within this time share a lot: 5 d, auto or none. Blank: from settings.",
    "scrap": "Pieces lost at this step, beside the good ones in quantity. They are made again.",
    "part": "The part's path, as in schedule.csv.",
    "made_before": "Pieces of the lot that were made earlier, and have no row here.",
    "end": "The actual or expected end. Leave it blank while the work is running.",
}
_ROUTING = [
    ("Pump", 10, None, 30, 45, 0),
    ("Pump", 20, "Test bench", 20, 30, 0, None, None, None, None, None, "Fit seals and test"),
    ("Gearbox", 10, None, 45, 60, 0, None, "Fitter x2; Crane"),
    ("Gearbox", 20, "Test bench", 30, 40, 0),
    ("Casing", 10, "Mill", 60, 55, 30, "Iron", "Setter", "setup"),
    ("Casing", 20, "Drill", 20, 25, 30),
    ("Rotor", 10, None, 15, 20, 0),
    ("Rotor", 20, "Balancer", 25, 15, 15),
    ("Impeller", 10, "Lathe", 40, 35, 15),
    ("Impeller", 20, "Mill", 45, 50, 15, "Bronze", "Setter", "setup"),
    ("Shaft", 10, "Saw", 10, 5, 15),
    ("Shaft", 20, "Lathe", 30, 28, 15),
    ("Shaft", 20, "Old lathe", 45, 40, 15),
    ("Shaft", 30, "Grinder", 25, 12.5, 15),
    ("Shaft", 30, "Subcontractor", 0, 0, "1 d", *[None] * 7, 150),
    ("Housing", 10, "Mill", 75, 70, 30, "Iron", "Miller"),
    ("Housing", 20, "Drill", 20, 35, 30),
    ("Gear", 10, "Lathe", 25, 12, 15),
    ("Gear", 20, "Hobber", 50, 22, 60, None, "Setter", "setup"),
    ("Gear", 30, "Oven", 0, 180, 15, None, None, None, 60, None, "Harden", "yes"),
]
_BOM = [
    ("Pump", "Casing", 1),
    ("Pump", "Rotor", 1),
    ("Pump", "Seal", 2, 20, None, None, None, "Viton seal"),
    ("Casing", "Casting", 1),
    ("Rotor", "Impeller", 1),
    ("Rotor", "Shaft", 1),
    ("Gearbox", "Housing", 1),
    ("Gearbox", "Shaft", 2),
    ("Gearbox", "Gear", 4),
    ("Gearbox", "Bearing", 4),
    ("Gearbox", "Oil", 750, 20, "ml"),
    ("Gear", "Test coupon", 1, 30, None, "yes"),
]


def _example(monday: date) -> dict[str, list[tuple[object, ...]]]:
    def day(ahead: int) -> date:
        return monday + timedelta(days=ahead)

    def at(ahead: int, hour: int, minute: int = 0) -> datetime:
        return datetime.combine(day(ahead), time(hour, minute))

    hours = ((time(8), time(12)), (time(12, 30), time(16, 30)))
    return {
        "orders": [
            ("SO-101", "Pump", day(4), 6),
            ("SO-102", "Gearbox", day(4), 4, None, None, 2000),
            ("SO-103", "Pump", day(8), 10, None, None, None, "4 h"),
            ("SO-104", "Gearbox", day(11), 5, day(2)),
            ("WO-17", "Impeller", None, 12, *[None] * 7, "SO-103"),
        ],
        "routing": list(_ROUTING),
        "operations": [
            ("WO-17", 10, 420, "Lathe", 40, 15),
            ("WO-17", 20, 600, "Mill", 45, 15, "Bronze", "Setter", "setup"),
            ("WO-17", 30, 30, *[None] * 8, "Write the certificate", None, None, 10),
        ],
        "bom": list(_BOM),
        "by_products": [("Impeller", "Bronze chips", 0.4, "kg")],
        "machines": [
            ("Drill", None, 2),
            ("Hobber", day(1), 1, None, None, 1),
            ("Mill", None, 1, "two shifts", "Iron", *[None] * 4, 20),
            ("Lathe", *[None] * 6, "yes"),
            ("Oven", None, 1, "two shifts", *[None] * 4, "yes"),
            ("Subcontractor", None, "any"),
        ],
        "milestones": [("SO-104", "Housing", day(8), None, None, 200)],
        "settings": [
            ("start", at(0, 8)),
            ("now", at(0, 8)),
            ("frozen", "4 h"),
            ("preset", "factory"),
            ("tardiness_cost", 1000),
            ("spread", 0.2),
            ("stock_at", at(0, 8)),
            ("combine", "auto"),
        ],
        "items": [
            ("Casting", day(2)),
            ("Bearing", day(1), None, None, None, None, "pcs", 8, None, 10),
            ("Oil", "1 w", None, None, None, None, "l", 5, 20),
            ("Rotor", None, 80),
            ("Housing", *[None] * 9, 5),
            ("Gear", None, None, None, 0.95),
        ],
        "forecast": [("Gearbox", 12, day(11))],
        "stock": [
            ("Casting", 6),
            ("Impeller", 4),
            ("Bearing", 16, day(1), None, "PO-31", "Roll & Co"),
            ("Oil", 10),
            ("Viton seal", 8),
        ],
        "movements": [(at(0, 8), "adjustment", "Oil", -0.5)],
        "calendar": [
            *(("Mon-Fri", *span) for span in hours),
            ("Mon-Fri", time(6), time(22), "two shifts"),
            (day(5), time(6), time(14), "two shifts"),
            ("Mon-Fri", time(6), time(14), "early"),
            ("Mon-Fri", time(14), time(22), "late"),
            (day(5), time(6), time(14), "Ana"),
        ],
        "holidays": [(day(9),)],
        "downtime": [
            ("Mill", at(3, 8), at(3, 12)),
            ("Grinder", at(0, 16, 15), at(0, 16, 30), "yes", "day"),
        ],
        "changeovers": [("Mill", "Iron", "Bronze", 45, 20), ("Mill", "Bronze", "Iron", 15)],
        "crews": [
            ("Ana", 1, "early", 45),
            ("Ben", 1, "early", 40),
            ("Chen", 1, "late", 45),
            ("Fitter", 3, None, 40),
            ("Crane", 1),
        ],
        "skills": [("Ana", "Setter"), ("Ben", "Miller"), ("Chen", "Setter"), ("Chen", "Miller")],
        "progress": [("SO-102", "Gearbox > Shaft", 10, "Saw", at(0, 8), at(0, 8, 50))],
        "pins": [("SO-103", "Pump > Rotor > Shaft", 20, "Old lathe")],
    }


def write_template(path: StrPath, today: date | None = None) -> None:
    """Write an example whose plan starts on the next Monday."""
    today = today or date.today()
    with new_book(path) as book:
        intro = ("", "Replace the rows with yours. Only orders and routing are needed.")
        tip = ("", "Point at a column's header to see what it means.")
        book.add_sheet("notes", ("sheet", "what it holds"), [*TABLE_NOTES.items(), (), intro, tip])
        for name, rows in _example(today + timedelta(days=7 - today.weekday())).items():
            book.add_sheet(name, list(TABLES[name]), rows, COLUMN_NOTES)
