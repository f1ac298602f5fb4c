"""How far a study has come, and how long the rest will take. The unit of work is a run."""

import sys
import time
from collections.abc import Callable
from datetime import timedelta

PIPED_SECONDS = 5.0

Say = Callable[[str], None]


class Progress:
    """Hears how a study goes, and says nothing."""

    def begin(self, title: str, saved: int, total: int) -> None:
        """A stage starts, of whose `total` runs `saved` need not be made again."""

    def advance(self, runs: int) -> None:
        """So many more runs are done and saved."""

    def tell(self, text: str) -> None:
        """Something that the user should know now."""

    def close(self) -> None:
        """The study has ended."""


def progress_on_stderr(say: Say) -> Progress:
    return _Bar(say) if sys.stderr.isatty() else _Lines(say)


class _Lines(Progress):
    """A line now and then, for a log."""

    def __init__(self, say: Say) -> None:
        self._say, self._stages = say, 0

    def begin(self, title: str, saved: int, total: int) -> None:
        if saved and not self._stages:
            self.tell(f"Resuming: {saved:,} of {total:,} runs are already saved.")
        self._stages += 1
        self._title, self._saved, self._done, self._total = title, saved, saved, total
        self._began = self._shown = time.monotonic()

    def advance(self, runs: int) -> None:
        self._done += runs
        now = time.monotonic()
        elapsed = now - self._began
        left = elapsed * (self._total - self._done) / (self._done - self._saved)
        self._show(f"{timedelta(seconds=round(left))} left", now, elapsed)

    def tell(self, text: str) -> None:
        self._say(text)

    def _show(self, left: str, now: float, elapsed: float) -> None:
        if now - self._shown > max(PIPED_SECONDS, elapsed / 20):
            self._shown = now
            self._say(f"{self._title}: {self._done:,} of {self._total:,} runs, {left}")


class _Bar(_Lines):
    def __init__(self, say: Say) -> None:
        from rich import console, progress

        super().__init__(say)
        self._bar = progress.Progress(
            "{task.description}",
            progress.BarColumn(),
            "{task.completed:,} of {task.total:,} runs",
            "{task.fields[left]}",
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=0, left="")

    def begin(self, title: str, saved: int, total: int) -> None:
        super().begin(title, saved, total)
        self._bar.reset(self._task, description=title, completed=saved, total=total, left="")
        self._bar.start()

    def close(self) -> None:
        self._bar.stop()

    def _show(self, left: str, now: float, elapsed: float) -> None:
        self._bar.update(self._task, completed=self._done, left=left)
