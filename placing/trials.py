"""Choose in each fold as the run will, and find how many stations an error takes."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from sensorsel.estimation.field.folds import Fold
from sensorsel.estimation.field.model import Model
from sensorsel.estimation.field.validation import Trial, error_of, quick_choice, trial_of
from sensorsel.placing.candidacy import Candidacy
from sensorsel.protocol.errors import InputError
from sensorsel.selection.arrays import Indices
from sensorsel.selection.least_variance import Sites
from sensorsel.text.options import flag, flags
from sensorsel.text.phrases import counted

_MOST_FOR_A_TARGET = 500
_HARMLESS = {
    *("k", "require", "forbid", "leaders", "solver", "bound", "no_bound", "prove", "max_nodes"),
    *("timeout", "transport", "loss", "duplicate", "delay", "bandwidth", "plaintext", "seed"),
    "ungroup",
}
_USUAL = {"criterion": "I", "method": "shortlist", "rounding": "swap", "repeats": "1"}
_CALM = {"transport": "memory", "loss": 0, "duplicate": 0, "delay": 0, "bandwidth": None}


class Trials:
    def __init__(
        self,
        candidacy: Candidacy,
        sites: Sites,
        folds: Sequence[Fold],
        tell: Callable[[float, str], None],
    ) -> None:
        self._candidacy, self._sites, self._folds, self._tell = candidacy, sites, folds, tell
        self._made: dict[int, list[Trial]] = {}
        # Any other option, such as a budget, may cost quality that only a real run shows.
        self._quick = all(
            name in _HARMLESS or str(value) == _USUAL.get(name)
            for name, value in candidacy.options.items()
        )

    def of(self, count: int, k: int | None) -> list[Trial]:
        """`k` is what the run is asked for, and `count` the sites that it then takes."""
        if count not in self._made:
            choose = partial(quick_choice, sites=self._sites, count=count)
            made = []
            for number, fold in enumerate(self._folds):
                self._tell(number / len(self._folds), f"validating {counted(count, 'station')}")
                made.append(
                    trial_of(fold, count, choose if self._quick else partial(self.run, k=k))
                )
            self._made[count] = made
        return self._made[count]

    def run(self, model: Model, k: int | None) -> Indices:
        changes = _CALM | {"prove": False, "max_nodes": None}
        job = self._candidacy.job(self._candidacy.file(model), k, **changes)
        return np.array(job.run().selected, dtype=np.int64)

    def fewest(self, target: float, unit: str) -> int:
        """A count that reaches the target while one less does not, by doubling and halving."""
        sites = self._sites
        least, allowed = max(1, int(sites.required.sum())), int(sites.allowed.sum())
        # To keep every station is no plan.
        most = max(least, min(allowed, len(sites.members) - 1, _MOST_FOR_A_TARGET))
        errors: dict[int, float] = {}

        rules = {x: self._candidacy.options.get(x) for x in ("max_cost", "min_distance")}

        def suffices(count: int) -> bool:
            """Or is more than the distance leaves room for, which ends the doubling too."""
            try:
                errors[count] = error_of(self.of(count, count))
            except InputError:
                if rules["min_distance"] is None or count == least:
                    raise
                return True
            return errors[count] <= target

        def out_of_reach() -> InputError:
            best, within = min(errors, key=errors.__getitem__), flags(**rules)
            return InputError(
                f"No choice of up to {max(errors):,} of the {len(sites.members):,} stations "
                f"{f'within {within} ' * bool(within)}reaches {flag('--target-error', target)}: "
                f"the least validated error is {errors[best]:.3g}{' ' * bool(unit)}{unit}, with "
                f"{'up to ' * (rules['max_cost'] is not None)}{best:,}."
            )

        short, enough = least - 1, min(max(least, 8), most)
        while not suffices(enough):
            if enough == most:
                raise out_of_reach()
            short, enough = enough, min(2 * enough, most)
        while enough - short > 1:
            middle = (short + enough) // 2
            short, enough = (short, middle) if suffices(middle) else (middle, enough)
        if enough not in errors:
            raise out_of_reach()
        return enough
