"""Put the traffic page together from its template, style, scripts and data."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files

import jinja2

from sensorsel.protocol.errors import InputError
from sensorsel.protocol.logs.file import Log
from sensorsel.protocol.logs.traffic import Traffic
from sensorsel.protocol.release import RELEASE
from sensorsel.results.answer import Answer
from sensorsel.results.pages.traffic.events import diagram_data
from sensorsel.results.pages.traffic.leaders import leader_rows
from sensorsel.results.pages.traffic.overview import budget_use, class_filters, headline, notices
from sensorsel.results.pages.traffic.whole_run import WholeRun, whole_run
from sensorsel.text.phrases import plain

STYLES = ("page.css", "diagram.css")
SCRIPTS = ("elements.js", "heat_map.js", "details.js", "diagram.js", "controls.js")


def traffic_page(
    title: str, logs: Sequence[Log], result: Answer | None, shown: Traffic | None = None
) -> str:
    """The diagram shows all messages, or those `shown`; the rest describes the whole run."""
    run = whole_run(logs, result)
    traffic = shown or run.traffic
    style, script = ("\n".join(map(_asset, names)) for names in (STYLES, SCRIPTS))
    return _template().render(
        title=plain(title),
        version=RELEASE,
        policy=(
            f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; "
            "base-uri 'none'; form-action 'none'"
        ),
        style=style,
        script=script,
        run=run,
        filters=class_filters(run, traffic),
        framing=traffic.framing_bytes(traffic.transmissions),
        encrypted=traffic.encrypted,
        data=diagram_data(run, traffic),
        **_outcome(run, traffic),
    )


def _outcome(run: WholeRun, shown: Traffic) -> dict[str, object]:
    """The parts that rest on result.json, whose leaders `load_run` does not check."""
    try:
        return {
            "headline": headline(run),
            "notices": notices(run, shown),
            "budget": budget_use(run),
            "leaders": leader_rows(run),
        }
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        if run.result is None:
            raise
        raise InputError(f"The run's result.json is damaged: {error!r}.") from None


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["grouped"] = "{:,}".format
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("traffic.html"))


def _asset(name: str) -> str:
    return files("sensorsel.results.pages.traffic").joinpath(name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    """Names an inline style or script in the content security policy, so that no other runs."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
