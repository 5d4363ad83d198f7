"""Compares the time that this tree takes to read a clean month, ten times the usual size, with another checkout's.

    python -m benchmarks.reading OTHER_CHECKOUT [--repeats N] [--only WORD]

Each reading has a process of its own, as a command has, so that no cache is warm. The two checkouts take turns, and
`read_month` is timed in processor time. The ratio is the median over the turns of this tree's time to the other's.
"""

import argparse
import csv
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl

CUSTOMERS = 18_000
HERE = Path(__file__).parents[1]
TITLES = {
    "order_id": "Order No",
    "customer_id": "Customer",
    "date": "Delivery Date",
    "weight_kg": "Weight (kg)",
    "volume_m3": "Volume",
    "lat": "Latitude",
    "lon": "Longitude",
    "window_start": "Opens",
    "window_end": "Closes",
    "name": "Customer Name",
}
MEASURE = """
import gc, sys, time
gc.set_threshold(200_000)  # as `reparto plan` does
from reparto.importing.month import read_month
began_s = time.process_time()
month = read_month(sys.argv[1])
print(time.process_time() - began_s, len(month.orders), len(month.customers))
"""


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_csv(path: Path, rows: Sequence[Sequence[str]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def write_workbook(path: Path, rows: Sequence[Sequence[str]]) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(
            [float(cell) if "." in cell and cell.strip("-").replace(".", "").isdigit() else cell for cell in row]
        )
    book.save(path)


def months(folder: Path) -> Iterator[tuple[str, Path]]:
    """One example month as two standard tables, and as one export with a company's own headers and a further column."""
    options = ["--customers", str(CUSTOMERS), "--months", "1", "--one-type"]
    subprocess.run([sys.executable, "-m", "reparto", "example", folder, *options], check=True, capture_output=True)
    standard = next(folder.glob("*/depot.toml")).parent
    yield "two CSV files", standard
    customers = {row["customer_id"]: row for row in rows_of(standard / "customers.csv")}
    joined = [customers[row["customer_id"]] | row for row in rows_of(standard / "orders.csv")]
    rows = [[*TITLES.values(), "Status"], *([*(row[name] for name in TITLES), "Delivered"] for row in joined)]
    for label, name, write in (
        ("a flat CSV export", "export.csv", write_csv),
        ("a flat workbook", "export.xlsx", write_workbook),
    ):
        (month := folder / name.replace(".", "-")).mkdir()
        shutil.copy(standard / "depot.toml", month)
        write(month / name, rows)
        yield label, month


def read(checkout: Path, month: Path) -> tuple[float, str]:
    """Returns the seconds, and the numbers of orders and customers."""
    path = os.pathsep.join(str(checkout.resolve() / name) for name in ("services", "schemas", "solver"))
    command, environment = [sys.executable, "-P", "-c", MEASURE, str(month)], os.environ | {"PYTHONPATH": path}
    seconds, _, counts = subprocess.check_output(command, env=environment, text=True).partition(" ")
    return float(seconds), counts


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the time to read a month with that of another checkout.")
    parser.add_argument("other", type=Path, help="another checkout")
    parser.add_argument("--repeats", type=int, default=11, help="the number of timed turns")
    parser.add_argument("--only", default="", help="run only the cases whose name contains this")
    options = parser.parse_args()
    print("| Files | Orders | Seconds, here | Seconds, other | Ratio | Range | Same counts |")
    print("|---" * 7 + "|")
    with TemporaryDirectory() as folder:
        for label, month in (case for case in months(Path(folder)) if options.only in case[0]):
            runs: tuple[list[tuple[float, str]], ...] = [], []
            for turn in range(options.repeats):
                for side in (turn % 2, 1 - turn % 2):
                    runs[side].append(read((HERE, options.other)[side], month))
            here, other = ([seconds for seconds, _ in own] for own in runs)
            ratios, counts = [ours / theirs for ours, theirs in zip(here, other, strict=True)], runs[0][0][1]
            print(
                f"| {label} | {int(counts.split()[0]):,} | {statistics.median(here):.2f} "
                f"| {statistics.median(other):.2f} | {statistics.median(ratios):.2f} "
                f"| {min(ratios):.2f} to {max(ratios):.2f} | {'yes' if counts == runs[1][0][1] else 'no'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
