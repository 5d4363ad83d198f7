"""How much a user's file may hold. Each limit is tested before the memory that it guards is allocated."""

from reparto.model.messages import Template

MAX_BYTES = 100_000_000
MAX_XLS_BYTES = 30_000_000  # xlrd holds a whole sheet in memory, at several times its size on disk
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_LINES = 6_000_000  # includes blank lines; a matrix in the long form may use them all
MAX_CELLS = 30_000_000
MAX_ROW_CHARACTERS = 1_000_000
MAX_FILES = 50
MAX_SHEETS = 50
MAX_MATRIX_CUSTOMERS = 5_000

TOO_MANY_CELLS = Template(
    "file.too_many_cells", "the table has more than {limit:,} cells; export fewer columns, or split it"
)
TOO_MANY_SHEETS = Template(
    "file.too_many_sheets", "the workbook has more than {limit} sheets; keep only those to be read"
)
