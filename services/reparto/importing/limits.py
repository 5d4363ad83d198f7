"""How much a user's file may hold. Each limit is tested before the memory that it guards is spent."""

MOST_BYTES = 100_000_000
MOST_XLS_BYTES = 30_000_000  # xlrd holds a whole sheet, at several times its size on disk
MOST_UNPACKED_BYTES = 200_000_000
MOST_ROWS = 500_000
MOST_LINES = 6_000_000  # with the blank ones; a long matrix may fill them all
MOST_CELLS = 30_000_000
MOST_ROW_CHARACTERS = 1_000_000
MOST_FILES = 50
MOST_SHEETS = 50
MOST_PLACES = 5_000  # in a matrix

SPLIT_IT = "export fewer columns, or split it"
TOO_MANY_ROWS = f"the table has more than {MOST_ROWS:,} rows; split it, and name each part as a month"
TOO_MANY_CELLS = f"the table has more than {MOST_CELLS:,} cells; {SPLIT_IT}"
TOO_MANY_SHEETS = f"the workbook has more than {MOST_SHEETS} sheets; keep only those to be read"
