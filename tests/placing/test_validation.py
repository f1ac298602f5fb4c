"""The validated figures are honest, and the standard errors hold."""

import numpy as np
import pandas as pd
import pytest

import sensorsel
from sensorsel.estimation.field.folds import Fold
from sensorsel.estimation.field.model import Shape, Spectrum
from sensorsel.estimation.field.validation import quick_choice, trial_of
from sensorsel.selection.least_variance import Sites
from tests.invented_fields import KINDS, field
from tests.support import gaussian

pytestmark = pytest.mark.filterwarnings(
    "ignore::sensorsel.SelectionWarning", "error::RuntimeWarning"
)


def covered(plan, later):
    found = plan.estimate(later)
    inside = np.abs(found.field - later) <= 1.96 * found.field_errors
    return np.delete(inside, plan.selected, axis=1).mean()


def test_pure_noise_cannot_be_predicted():
    noise = gaussian(0, 30, 120)
    plan = sensorsel.place(noise, 10)
    assert plan.validation.error >= 0.99 * np.sqrt(np.square(noise).mean() * 110 / 120)


def test_nothing_of_a_fold_depends_on_its_held_out_times():
    readings, held = field(60, 12), np.arange(20, 32)
    readings[gaussian(1, 60, 12) > 1.3] = np.nan
    changed = readings.copy()
    changed[held] = 100 * gaussian(2, 12, 12)
    sites = Sites.of(np.arange(12), np.zeros(12, bool), np.zeros(12, bool))
    one, other = (
        trial_of(Fold(each, sites, True, held), 3, lambda model: quick_choice(model, sites, 3))
        for each in (readings, changed)
    )
    assert one.shape == other.shape and np.array_equal(one.chosen, other.chosen)
    assert np.array_equal(one.model.patterns, other.model.patterns)
    assert np.array_equal(one.fold.scales, other.fold.scales)


@pytest.mark.parametrize("chosen", [[1, 5], [0, 2, 3, 5, 7]])
def test_the_model_gives_the_conditional_mean(chosen):
    readings, chosen = field(50, 8), np.array(chosen)
    model = Spectrum.of(readings, 8).model(Shape(3, 0.01))
    joint = model.patterns @ model.patterns.T + np.diag(model.noise**2)
    given = readings[:2, chosen]
    given[1, 0] = np.nan
    for found, row, have in zip(
        model.field(model.parameters(chosen, given)), readings, (chosen, chosen[1:]), strict=False
    ):
        weights = np.linalg.solve(joint[np.ix_(have, have)], joint[have, 4])
        assert found[4] == pytest.approx(model.means[4] + weights @ (row - model.means)[have])


@pytest.mark.parametrize("kind", ["6 stations", "some constant stations", "20 times"])
def test_later_readings_bear_the_plan_out(kind):
    invent, times, k = KINDS[kind]
    past, later = np.split(invent(0), [times])
    plan = sensorsel.place(past, k)
    assert 0.6 < plan.estimate(later).real_error / plan.validation.error < 1.6
    assert plan.validation.error < plan.validation.random_error
    assert 0.88 <= covered(plan, later) <= 0.99


@pytest.mark.parametrize(("k", "target"), [(8, 0.77), (12, 0.62), (20, 0.43)])
def test_brittany(reference_data, k, target):
    table = pd.read_csv(reference_data / "brittany-temperatures.csv", index_col=0, na_values="mq")
    past, later = np.split(table.dropna(axis=1).to_numpy(), [504])
    plan = sensorsel.place(past, k)
    assert np.sqrt(np.square(plan.estimate(later[:, plan.selected]).field - later).mean()) <= target
    assert 0.88 <= covered(plan, later) <= 0.99


def test_a_target_gets_the_fewest_stations_or_a_refusal(tmp_path):
    past = field(80, 12, 0.6)
    plan = sensorsel.place(past, target_error=0.15)
    assert plan.validation.error <= 0.15 < sensorsel.place(past, plan.k - 1).validation.error
    with pytest.raises(sensorsel.InputError, match=r"No choice of up to 2 .* target_error=0\.01"):
        sensorsel.place(past, target_error=0.01, forbid=range(10), out=tmp_path / "plan")
    assert not (tmp_path / "plan").exists()


def test_what_an_option_costs_shows_in_the_validated_error():
    past = field(80, 12, 0.4)
    past[:, 6:] = past[:, [6]] + 0.01 * gaussian(0, 80, 6)
    free, bound = sensorsel.place(past, 4), sensorsel.place(past, 4, quotas=[0, 4])
    assert bound.validation.error > 1.5 * free.validation.error
