"""From files to a ``Problem``: grids of cells, then values, our tables, and operations."""

from .building.assembly import (
    Amendments,
    Source,
    amended,
    remade,
    settled_source,
    source_of,
    uncollected,
)
from .building.edits import with_cells, with_rows
from .building.machines import Listed, calendars_of, read_listed
from .building.matching import Matcher
from .building.settings import read_settings
from .building.skills import skills_in
from .cell_checks import CellFault, cell_faults, columns_in
from .cells.context import Context
from .cells.measures import one_piece
from .cells.rows import Row
from .cells.typos import hint
from .converting import (
    NOTATION,
    Converted,
    Imported,
    Notations,
    as_imported,
    as_json_rows,
    as_values,
    first_rows,
    settings_in,
    tables_in,
)
from .exports.candidates import TEXT_SUFFIXES
from .exports.column_maps import MAP_TABLES
from .exports.headers import fields_of
from .exports.setting_rows import setting_rows
from .exports.tables import find_table
from .files.csv_files import read_text
from .files.grids import Table, lone_cell
from .files.json_files import grid_of_objects, read_json
from .files.workbooks import SUFFIXES, read_sheets
from .loading import BUNDLED, announce, build_problem, load_problem, problem_of_rows, read_problem
from .pasting import has_headers, read_block
from .schedule_files.actuals import read_actuals, unread_actuals
from .schedule_files.changes import Changes, changes
from .schedule_files.checking import check_schedule, load_schedule
from .schedule_files.records import has_former_defaults, read_record, schedule_file
from .schedule_files.written import (
    WrittenSchedule,
    read_entries,
    read_schedule,
    without_end,
    written_schedule,
)
