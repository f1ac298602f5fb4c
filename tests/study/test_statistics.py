import math

import numpy as np
import pytest
from scipy import stats

from sensorsel.inputs.matrix.random_problem import RandomProblem
from sensorsel.study.paper.claims import beats_central, judge_claims
from sensorsel.study.paper.plan import PaperPlan
from sensorsel.study.report.findings import gap_with_sd
from sensorsel.study.report.records import summary_rows, troubles
from sensorsel.study.running.experiment import Experiment
from sensorsel.study.running.sample import Sample
from sensorsel.study.running.trial import OK, SINGULAR, Measurement
from sensorsel.study.statistics import mean_of, paired, proportion


def sample_of(gaps):
    """With U = 100 a gap is its own percentage. None is a singular trial."""
    runs = [
        Measurement(SINGULAR, 100.0, None, 0, 0, 0)
        if gap is None
        else Measurement(OK, 100.0, 100.0 - gap, 0, 0, 0)
        for gap in gaps
    ]
    return Sample(runs, n=10)


@pytest.mark.parametrize("family", [1, 20])
def test_paired_intervals_agree_with_scipy(family):
    first, second = np.random.default_rng(0).normal(size=(2, 30))
    first[3] = second[7] = math.nan
    expected = stats.ttest_rel(first, second, nan_policy="omit")
    found = paired(first, second, family)
    assert found.size == 28
    assert (found.low, found.high) == pytest.approx(expected.confidence_interval(1 - 0.05 / family))


@pytest.mark.parametrize("hits", [0, 3, 40])
def test_proportions_agree_with_scipy(hits):
    found = proportion(hits, 40)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, 40).proportion_ci())


def test_one_value_has_no_interval():
    assert mean_of(np.array([2.0])).mean == 2
    assert math.isnan(mean_of(np.array([2.0])).low)


def test_singular_trials_are_counted_and_shown():
    plan = PaperPlan.checked(Experiment(RandomProblem.checked()))
    samples = {plan.setting("naive"): sample_of([10, None, 20])}
    (row,) = summary_rows(samples)
    assert (row["trials"], row["singular"], row["mean_gap_percent"]) == (3, 1, 15)
    assert row["mean_efficiency"] == pytest.approx((math.exp(-1) + math.exp(-2)) / 3)
    assert gap_with_sd(*samples.values()) == "15.00 ± 7.07 (1 singular)"
    assert troubles(samples)[0].startswith("1 of 3 runs gave a singular selection (naive 1)")


def test_a_tie_does_not_beat_central_but_anything_beats_a_singular_one():
    wins = beats_central(sample_of([5, 4, 50, None]), sample_of([5, 5, None, None]))
    assert wins.mean == 0.5


def test_claims_say_where_they_fail():
    plan = PaperPlan.checked(Experiment(RandomProblem.checked()), 50, max_k=41, max_vectors=6)
    random = np.random.default_rng(1)
    shared = random.normal(0, 3, 50)  # so large that only pairing can tell the methods apart

    def gaps(setting):
        level = {"central": 14, "naive": 30, "lpm": 20, "fdm": 23.5 - (setting.vectors or 0)}
        return level[setting.method] + shared + random.normal(0, 0.1, 50)

    samples = {setting: sample_of(gaps(setting)) for setting in plan.batches()[0].settings}
    claims = {claim.statement: claim for claim in judge_claims(plan, samples)}
    assert claims["Naive selection is worse than central."].verdict == "holds"
    at_five = claims["LPM is better than FDM on average, at k = 40 and N = 5."]
    assert at_five.verdict == "does not hold"
    elsewhere = claims["LPM stays better than FDM at other N (the paper does not say so)."]
    assert elsewhere.evidence.endswith("Holds at N = 1…3; does not hold at N = 4…6.")
