"""Writing files: atomically, and so that users' text stays text."""

from .files import StrPath, csv_bytes, escape, unescape, write_bytes, write_csv, write_json
from .folders import Outputs, claim_folder
from .sheets import new_book
from .template import COLUMN_NOTES, TABLE_NOTES, write_template
from .work_lists import DONE, HANDOVER, START_FROM, jobs_by_unit, predecessor_name
