"""The file beside a modes file that says which stations were left out, and why."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from sensorsel.protocol.errors import InputError

FORMAT = 1


def left_out_path(modes: str | PathLike[str]) -> Path:
    return Path(f"{Path(modes)}.left-out.json")


def write_left_out(modes: str | PathLike[str], reasons: Mapping[str, str]) -> None:
    """With no station left out there is no file, not even that of earlier modes."""
    path = left_out_path(modes)
    try:
        if reasons:
            facts = {"format": FORMAT, "stations_left_out": dict(reasons)}
            path.write_text(json.dumps(facts, indent=2) + "\n", encoding="ascii")
        else:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def read_left_out(modes: str | PathLike[str]) -> dict[str, str]:
    path = left_out_path(modes)
    try:
        if not path.is_file():
            return {}
        facts = json.loads(path.read_bytes())
        version = facts["format"]
        if version == FORMAT:
            return {label: str(reason) for label, reason in facts["stations_left_out"].items()}
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path} is not the list of stations left out that `sensorsel modes` writes; "
            "move it away."
        ) from None
    raise InputError(
        f"{path} has format {version!r}, and this release reads {FORMAT}; upgrade sensorsel."
    )
