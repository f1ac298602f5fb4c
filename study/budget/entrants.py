"""Which methods can take part in a study, given what may be chosen and by which criterion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sensorsel.launch.planning import make_plan
from sensorsel.launch.sensor_plan import sensor_demands
from sensorsel.launch.settings import MAX_BUDGET, Settings
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.messages import Hello
from sensorsel.selection.arrays import Floats
from sensorsel.study.paper.plan import HEURISTICS
from sensorsel.study.running.experiment import Experiment


@dataclass(frozen=True)
class Entrants:
    references: tuple[str, ...]
    budgeted: tuple[str, ...]
    capped: tuple[str, ...]
    """On the frontier against total bytes."""
    notes: tuple[str, ...]
    """On those that are left out."""

    @classmethod
    def of(
        cls,
        experiment: Experiment,
        request: Settings,
        prior: Floats | None,
        hellos: Sequence[Hello],
    ) -> "Entrants":
        """The `request` itself must be sound, so that a refusal is the method's."""
        own, reasons = experiment.own_methods, dict[str, str]()

        def can_run(name: str, total_budget: int | None = None) -> bool:
            if name not in reasons and sensor_demands(request, hellos):
                asked = replace(request, method=own.get(name, name), total_budget=total_budget)
                try:
                    make_plan(asked, prior, hellos)
                except InputError as error:
                    reasons[name] = str(error).partition(";")[0]  # without its advice for one run
            return name not in reasons

        references = tuple(filter(can_run, ("central", "naive")))
        budgeted = tuple(filter(can_run, (*HEURISTICS, "shortlist", *own)))
        capped = tuple(x for x in ("shortlist", "central", *own) if can_run(x, MAX_BUDGET))
        notes = (f"Some runs are left out: {'; '.join(reasons.values())}.",) * bool(reasons)
        return cls(references, budgeted, capped, notes)
