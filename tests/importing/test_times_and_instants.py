"""Windows that are plain numbers or dates with times, and dates that are instants. The depot is in Santiago."""

import datetime as dt

import pytest

from reparto.importing.cells.times import format_time
from reparto.importing.check import check_month
from reparto.importing.day_orders import read_placed_orders
from tests.support.saving import folder_with, text_of, xlsx

ONE_ORDER = "order_id,customer_id,date,weight_kg\n1,0,2026-03-02,1"
ENDS = ("window_start", "window_end")


@pytest.fixture
def read(check):
    def with_windows(windows, settings="", titles=None, save=lambda rows: text_of(rows, ";")):
        titles = titles or (["window"] if isinstance(windows[0], str) else ENDS)
        cells = [[window] if isinstance(window, str) else window for window in windows]
        rows = [[number, -33.5, -70.6, *own] for number, own in enumerate(cells)]
        return check(None, settings, customers=save([["customer_id", "lat", "lon", *titles], *rows]), orders=ONE_ORDER)

    return with_windows


def windows_of(found):
    assert found.errors == []
    customers = found.month.customers.values()
    return [f"{format_time(own.window_start)}-{format_time(own.window_end)}" for own in customers]


def orders_on(*dates):
    return text_of([["order_id", "customer_id", "date", "weight_kg"], *([n, "B", d, 1] for n, d in enumerate(dates))])


@pytest.mark.parametrize(
    "windows",
    [
        [("0900", "1330"), ("1000", "1600")],
        ["0900-1330", "1000 - 1600"],
        ["09.00-13.30", "10-16"],
        [("090000", "133000"), ("100000", "160000")],
        [("0900", "13:30"), ("10:00", "16:00")],
    ],
)
def test_leading_zeros_show_that_numbers_are_hours_and_minutes(read, windows):
    found = read(windows)
    assert windows_of(found) == ["09:00-13:30", "10:00-16:00"]
    assert "as hours and minutes, so that '09" in "".join(found.month.notes)


@pytest.mark.parametrize(
    ("window", "choices"),
    [
        (("540", "810"), ("minutes", "hhmm", "seconds")),
        (("900", "1330"), ("hhmm", "minutes", "seconds")),
        (("900.0", "1330.0"), ("hhmm", "minutes", "seconds")),
        (("9", "13.30"), ("hhmm", "hours", "minutes", "seconds")),
        (("9", "13,5"), ("hours", "hhmm", "minutes", "seconds")),
        (("32400", "48600"), ("seconds",)),
        ("540-810", ("minutes", "hhmm", "seconds")),
    ],
)
def test_other_numbers_give_one_question_whose_first_answer_is_right(read, window, choices):
    (problem,) = read([window]).errors
    assert (problem.setting, problem.choices) == ("files.customers.time_format", choices)
    assert windows_of(read([window], f'[files.customers]\ntime_format = "{choices[0]}"')) == ["09:00-13:30"]


@pytest.mark.parametrize("cell", ["0830-1200 1400-1600", "08.30-12 14-16"])
def test_one_cell_may_hold_two_windows_of_plain_numbers(read, cell):
    own = read([cell]).month.customers["0"]
    times = own.window_start, own.window_end, own.window2_start, own.window2_end
    assert list(map(format_time, times)) == ["08:30", "12:00", "14:00", "16:00"]


def test_the_question_shows_what_a_value_would_mean(read):
    (problem,) = read([("0", "1440"), ("480", "720")]).errors
    assert "'480' is a plain number, which could be 08:00 (minutes after midnight) or 00:08 (sec" in problem.message


def test_a_header_may_name_the_format_but_min_may_be_a_minimum(read):
    def with_titles(start, end):
        mapping = f'[files.customers.columns]\nwindow_start = "{start}"\nwindow_end = "{end}"'
        return read([("600", "900")], mapping, [start, end])

    assert windows_of(with_titles("From (min)", "To (min)")) == ["10:00-15:00"]
    assert windows_of(with_titles("From HHMM", "To HHMM")) == ["06:00-09:00"]
    assert [each.setting for each in with_titles("Time min", "Time max").errors] == ["files.customers.time_format"]


def test_whole_hours_and_parts_of_a_day_need_no_format(read):
    assert windows_of(read([("8", "14"), ("0.375", "0.5")])) == ["08:00-14:00", "09:00-12:00"]


@pytest.mark.parametrize(
    "windows",
    [
        [("8:00", "14:00"), ("930", "12:00")],
        [("8", "14"), ("9", "99")],
        [("0800", "1400"), ("0900", "1275")],
        [("0.25", "0.5"), ("0.25", "1")],
    ],
)
def test_a_mistyped_time_is_an_error_of_its_row(read, windows):
    (problem,) = read(windows).errors
    assert (problem.line, "is not a time of day" in problem.message) == (3, True)


@pytest.mark.parametrize(
    "window",
    [
        ("2026-03-02 09:00", "2026-03-02T13:30:00"),
        ("02/03/2026 9:00 AM", "02/03/2026 1:30 PM"),
        ("2026-03-02T12:00:00Z", "2026-03-02T13:30:00-03:00"),
        ("2026-07-02T13:00:00.000Z", "2026-07-02 17:30:00 UTC"),
        "2026-03-02 09:00 - 2026-03-02 13:30",
        "2026-03-02T09:00:00-03:00/2026-03-02T13:30:00-03:00",
        "2026-03-02 09:00-13:30",
        "9h às 13h30",
        "9.00am-1.30pm",
    ],
)
def test_a_window_is_a_time_of_day_at_the_depot(read, window):
    assert windows_of(read([window])) == ["09:00-13:30"]


def test_a_workbooks_window_may_start_or_end_at_midnight(read):
    midnight, noon, next_midnight = (dt.datetime.fromisoformat(f"2026-03-0{text}") for text in ("2", "2T12", "3"))
    found = read([(midnight, noon), (noon, next_midnight)], save=lambda rows: xlsx(a=rows))
    assert windows_of(found) == ["00:00-12:00", "12:00-24:00"]


@pytest.mark.parametrize(
    "instant",
    [
        "2026-03-14T02:30:00Z",
        "2026-03-14T02:30:00.123456+00:00",
        "2026-03-14 02:30:00 +0000",
        "2026-03-14 02:30:00 UTC",
        "2026-03-14 02:30:00+00",
        "2026-03-14T08:00+05:30",
        "2026-03-13T23:30:00-03:00[America/Santiago]",
        "14/03/2026 2:30 AM GMT",
        "Sat Mar 14 2026 03:30:00 GMT+0100 (Central European Standard Time)",
        "1773455400",
        "1773455400000",
    ],
)
def test_an_instant_is_on_the_depots_day(check, instant):
    month = check(orders=orders_on(instant)).month
    assert month.orders[0].date == dt.date(2026, 3, 13)
    assert "to the depot's time zone, America/Santiago" in "".join(month.notes)


@pytest.mark.parametrize(
    "date",
    [
        *("2026-03-14T00:00:00.000Z", "2026-03-14 12:00 AM UTC", "1773446400000"),
        *("sábado, 14 de março de 2026", "14/mar./2026", "Sáb 14 Março 2026 às 10:00"),
    ],
)
def test_midnight_with_a_zone_and_portuguese_dates_are_the_day_as_written(check, date):
    assert check(orders=orders_on(date)).month.orders[0].date == dt.date(2026, 3, 14)


def test_portuguese_months_and_weekdays(check):
    orders = check(orders=orders_on("segunda-feira, 2 de fevereiro de 2026", "5-out-26", "1 dez 2026")).month.orders
    assert [order.date.month for order in orders] == [2, 10, 12]


@pytest.mark.parametrize("date", ["2026-03-14 12:00-14:00", "2026-03-14 09:00-12:00", "2026031409"])
def test_what_may_not_be_an_instant_is_refused(tmp_path, date):
    files = {"orders.csv": orders_on("2026-03-13", date), "customers.csv": "customer_id,lat,lon\nB,-33.5,-70.6"}
    assert [problem.line for problem in check_month(folder_with(tmp_path, files)).errors] == [3]


def test_without_a_depot_an_instant_is_on_the_day_as_written(tmp_path):
    (path := tmp_path / "orders.csv").write_text(orders_on("2026-03-14T02:30:00Z"))
    assert read_placed_orders(path).orders[0].date == dt.date(2026, 3, 14)
