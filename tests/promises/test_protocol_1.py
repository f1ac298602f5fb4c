"""A leader that speaks only protocol version 1 takes part, beside today's nodes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.promises.leader_1 import lead
from tests.support import brute_force, finish, log_det, result_of


def run_with_old(hosts, old, *options, status=0):
    """Return the old leader's selection, the error that it was told, and the collector's."""
    with ThreadPoolExecutor(1) as pool:
        leading = pool.submit(lead, hosts.key(old), hosts.rows[old])
        others = [hosts.start(name) for name in hosts.rows if name != old]
        _, errors = finish(hosts.start("collector", *options), status)
        for other in others:
            finish(other, status)
        selected, told, refused = leading.result()
    assert refused == []
    return selected, told, errors


@pytest.mark.parametrize("old", ["north", "south"], ids=["first", "last"])
@pytest.mark.parametrize(
    "options",
    [[], ["--budget", 260], ["--method", "central"], ["--method", "fdm"], ["--method", "naive"]],
    ids=lambda options: " ".join(map(str, options)) or "default",
)
def test_it_takes_part(hosts, old, options):
    hosts.rows = {name: rows[:7] for name, rows in hosts.rows.items()}
    for name, rows in hosts.rows.items():
        hosts.write(name, rows)
    selected, told, _ = run_with_old(hosts, old, *options)

    result, rows = result_of(hosts.folder / "collector"), np.vstack(list(hosts.rows.values()))
    at = list(hosts.rows).index(old)
    assert told == ""
    assert result["leaders"][at]["sensors"] == [7 * at + index for index in selected]
    assert len(result["selected"]) == 8
    assert result["lower"] == pytest.approx(log_det(rows[result["selected"]]))
    assert result["upper"] >= brute_force(rows, 8)
    assert result["bytes"]["peer"] <= (result["budget"] or np.inf)


@pytest.mark.parametrize(
    "option", [("--total-budget", 5000), ("--criterion", "A")], ids=lambda x: x[0]
)
def test_a_new_option_is_refused_with_its_name(hosts, option):
    _, told, errors = run_with_old(hosts, "south", *option, status=2)
    assert "'south' runs an earlier release" in told
    assert option[0] in errors
