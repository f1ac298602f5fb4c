"""What a plan says of its rules, and its map across the date line."""

import numpy as np
import pandas as pd
import pytest

import sensorsel
from sensorsel.results.pages.plan.map import draw_map
from sensorsel.terminal.plan import plan_summary
from tests.invented_fields import field


@pytest.fixture(scope="module")
def plan():
    names, east = list("abcdefgh"), np.array([170, 174, 178, 179, -179, -177, -174, -170])
    places = {"station": names, "lat": np.arange(8) % 3, "lon": east, "price": 10}
    past = pd.DataFrame(field(60, 8), columns=names)
    return sensorsel.place(past, stations=pd.DataFrame(places), max_cost=35, min_distance=300)


def test_it_says_what_it_spent_and_how_far_apart_its_stations_are(plan):
    for text in (plan_summary(plan), plan._repr_html_()):
        assert "spent 30 of at most 35" in text and "at least 300 km apart" in text


def test_a_region_across_the_date_line_is_drawn_in_one_piece(plan):
    west, east = draw_map(plan.selected, plan.outlook).figure.axes[0].get_xlim()
    assert 160 < west < 170 and 190 < east < 200
