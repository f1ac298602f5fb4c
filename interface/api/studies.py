"""`study_paper` and `study_budget`, and what they return."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from sensorsel.api.keywords import BudgetKeywords, Out, PaperKeywords
from sensorsel.results.calls import public, warn
from sensorsel.results.folder import folder_named
from sensorsel.study.report import records
from sensorsel.study.report.findings import Findings
from sensorsel.study.request import Request, budget_request, paper_request
from sensorsel.study.running.progress import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study:
    """What a study found.

    Attributes:
        summary: A dict for each setting, as the rows of summary.csv.
        total_summary: For `study_budget`, the same for the frontier against total bytes.
        claims: For `study_paper`, a dict for each claim: statement, verdict and evidence.
        smallest_budgets: With `target_efficiency`, each method's smallest budget found, or None.
        folder: Where it is saved, if anywhere.
    """

    def __init__(self, findings: Findings, folder: Path | None) -> None:
        self._findings, self.folder = findings, folder
        self.summary = records.summary_rows(findings.samples)
        self.total_summary = records.summary_rows(findings.total_samples)
        self.claims = [claim._asdict() for claim in findings.claims]
        self.smallest_budgets = dict(findings.smallest_budgets)

    @cached_property
    def trials(self) -> list[dict[str, Any]]:
        """A dict for each run, as the rows of trials.csv."""
        rows = records.trial_rows(self._findings.samples)
        return [dict(zip(records.TRIAL_COLUMNS, row, strict=True)) for row in rows]

    @cached_property
    def figures(self) -> "dict[str, Figure]":
        """The matplotlib figures, by the names of their files."""
        return {picture.name: picture.figure for picture in self._findings.draw()}

    def __repr__(self) -> str:
        return f"<Study: {self._findings.title}; {len(self.summary):,} settings>"

    def _repr_html_(self) -> str:
        from sensorsel.study.report.notebook import findings_html  # matplotlib is slow to load

        return findings_html(self._findings)


@public
def study_paper(*, out: Out = None, **options: Unpack[PaperKeywords]) -> Study:
    """Run the paper's experiments on its random problem, and test its claims.

    Args:
        out: A folder to save the study in, and to resume it from. By default nothing is written.
        trials: How many problems to draw.
        method: Your own class, or a list of them.
        **options: The other options of `sensorsel study paper`.

    Raises:
        InputError: An option cannot be used. It is a ValueError.
        RunError: A trial or a worker failed.
    """
    return _conduct(paper_request(options), out)


@public
def study_budget(
    data: Any = None, k: int | None = None, *, out: Out = None, **options: Unpack[BudgetKeywords]
) -> Study:
    """Measure each method's quality against the bytes that it sends.

    Args:
        data: What `select` takes. None draws the paper's random problem for each trial.
        k: How many sensors to select. With `max_cost` it is optional, and an upper limit.
        out: A folder to save the study in, and to resume it from. By default nothing is written.
        budgets: The budgets to try, in bytes.
        total_budgets: The total budgets to try.
        target_efficiency: Also search for the smallest budget that reaches this.
        method: Your own class, or a list of them.
        **options: The other options of `sensorsel study budget`.

    Raises:
        InputError: The data or an option cannot be used. It is a ValueError.
        RunError: A trial or a worker failed.
    """
    return _conduct(budget_request(data, {"k": k, **options}), out)


def _conduct(request: Request, out: Out) -> Study:
    folder = None if out is None else folder_named(out)
    findings, troubles = request.run(folder, Progress())
    warn([*request.warnings, *troubles], depth=3)
    return Study(findings, folder)
