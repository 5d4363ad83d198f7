import datetime as dt
import re
from dataclasses import replace
from itertools import combinations

import pytest
import shapely

from reparto.demo.example.history import invent_months
from reparto.importing.month import read_month
from reparto.planner.report import render_report
from reparto.planner.report.formatting import percent
from reparto.planner.report.geometry import MapGeometry
from reparto.plans.result import BOUND_ON_DATE, LowerBound
from tests.support.samples import CUSTOMERS, DEPOT, ORDERS, month_folder, sketch_result

HEADER = ORDERS.splitlines(keepends=True)[0]


@pytest.fixture
def result_of(tmp_path):
    return lambda **files: sketch_result(read_month(month_folder(tmp_path, **files)), trucks=2)


@pytest.fixture(scope="module")
def large_plan():
    return sketch_result(next(invent_months(seed=1, customers=600, months=1)), trucks=40)


def visible_text(html):
    """Returns what a reader sees with scripts off."""
    return " ".join(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", html).split())


def test_the_headline_says_what_the_gap_means_and_what_binds(result_of):
    text = visible_text(render_report(result_of()))
    assert "2 trucks serve 3 customers" in text
    assert "At most 1 truck could be saved" in text
    assert "set by weight on Monday 2 March 2026" in text


def test_the_headline_gives_the_proof_without_repeating_the_date(result_of):
    explanation = BOUND_ON_DATE(date=dt.date(2026, 3, 2), proof="the orders are too heavy")
    text = visible_text(
        render_report(replace(result_of(), lower_bound=LowerBound(2, "weight", "2026-03-02", explanation)))
    )
    assert "March 2026 . That day the orders are too heavy." in text


def test_a_plan_that_meets_the_bound_is_called_the_smallest(result_of):
    result = replace(result_of(), lower_bound=LowerBound(2, "conflicts", None, "Two customers clash."))
    assert "it has the fewest trucks possible" in visible_text(render_report(result))


def test_the_busiest_day_shows_without_scripts_and_the_others_are_embedded(result_of):
    html = render_report(result_of())
    assert "007 Café Ñuñoa 08:00 08:00–12:30 150" in visible_text(html)
    assert re.findall(r'id="lists-([\d-]+)"', html) == ["2026-03-13"]


def test_the_page_loads_no_external_resource(result_of):
    html = render_report(result_of())
    assert all(target.startswith(("#", "data:")) for target in re.findall(r'(?:href|src)="([^"]*)"', html))
    assert not re.search(r"https?:|url\(|@import", html)


def test_markup_in_users_text_stays_text(result_of):
    name = "</script><script>x()</script><!--"
    html = render_report(
        result_of(
            depot=DEPOT.replace('"main"', f"'\"{name}'"),
            customers=CUSTOMERS.replace("Café Ñuñoa", name).replace("\nB,", f"\n{name},") + f"{name}2,,,,,,{name}\n",
            orders=ORDERS.replace(",B,", f",{name},") + f"{name},{name}2,2026-03-02,1,,\n",
        )
    )
    assert "&lt;script&gt;x()" in html
    assert "<script>x()" not in html
    assert "<!--" not in html


def test_unserved_orders_are_grouped_by_cause(result_of):
    orders = ORDERS + "5,B,2026-03-16,1500,,\n6,7,2026-03-16,2000,,\n7,007,2026-03-16,1,9,\n"
    text = visible_text(render_report(result_of(orders=orders)))
    assert "3 of 7 orders could not be served" in text
    assert text.index("Too heavy 2 orders of 2 customers, 3,500 kg") < text.index("Too bulky 1 order of 1 customer")


def test_one_customer_is_enough_for_a_report(result_of):
    result = result_of(customers="customer_id,lat,lon\nA,-33.45,-70.66\n", orders=HEADER + "1,A,2026-03-02,0,,\n")
    assert "1 truck serves 1 customer " in visible_text(render_report(result))


@pytest.mark.parametrize("place", [",", "-33.4,-70.6"])
def test_a_plan_with_no_route_says_why(result_of, place):
    result = result_of(customers=f"customer_id,lat,lon\nA,{place}\n", orders=HEADER + "1,A,2026-03-02,5000,,\n")
    text = visible_text(render_report(result))
    assert "No order could be served" in text
    assert result.unserved[0].reason.partition(": ")[2] in text


def test_a_long_history_is_grouped_by_month(result_of):
    orders = "".join(f"{day},B,{dt.date(2026, 1, 1) + dt.timedelta(day)},5,,\n" for day in range(300))
    text = visible_text(render_report(result_of(orders=HEADER + orders)))
    assert "February 2026 28 days, 28 stops" in text
    assert "October 2026 27 days" in text


def test_neighbours_never_share_a_colour(large_plan):
    areas = MapGeometry(large_plan.plan).areas
    shapes = {territory.territory_id: shapely.Polygon(territory.rings[0]) for territory in large_plan.plan.territories}
    neighbours = [(a, b) for a, b in combinations(shapes, 2) if shapes[a].distance(shapes[b]) < 1e-9]
    assert len(neighbours) > len(shapes)
    assert all(areas[a].colour != areas[b].colour for a, b in neighbours)


def test_every_territory_has_a_label_and_the_city_a_close_up(large_plan):
    geometry = MapGeometry(large_plan.plan)
    assert geometry.full_view.labels.keys() == geometry.areas.keys()
    assert geometry.close_up.width < geometry.full_view.width / 2


def test_the_scale_bar_is_as_long_as_it_says(result_of):
    result = result_of()
    geometry = MapGeometry(result.plan)
    north_units = -int(geometry.lines(result.routes[0])[0].split(",")[1])
    bar_units = geometry.full_view.scale_share * geometry.full_view.width
    assert north_units / bar_units * geometry.full_view.scale_km == pytest.approx(0.04 * 111.195, rel=1e-3)


def test_a_share_short_of_the_whole_is_never_shown_as_100_percent():
    assert [percent(share) for share in (0.5, 0.9999, 1)] == ["50%", "99%", "100%"]
