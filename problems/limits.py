"""Sizes past which input is refused. docs/format.md lists them for users."""

FILE_BYTES = 100 * 2**20
UNPACKED_BYTES = 400 * 2**20
TABLE_ROWS = 1_000_000
SHEET_CELLS = 20_000_000
JSON_DEPTH = 20
ORDERS = OPERATIONS = 500_000
MACHINE_CHOICES = 5_000_000
MACHINE_COUNT = 10_000
PATH_CHARACTERS = 400_000_000
HORIZON = 1_000_000_000
NUMBER = 10**12
EFFICIENCY = 5  # from twice this, a bare number is a percentage
SPREAD = 2  # likewise
MACHINES = 100_000
TEAM = 50  # members who attend one operation
RATE_RATIO = 10**9  # between the largest and the least; past it there is only a warning
CALENDARS = 1000
NEEDS = 2_000_000  # places in the orders' trees for a part, or for an item with stock


def members_offered(machines: int, members: int) -> int:
    """With how many of a crew each machine of a group is tried: all, unless both are large."""
    return min(members, max(3, -(-members // machines), 48 // machines))
