"""Where in a user's own code an exception was raised, in words that can travel."""

import sysconfig
import traceback
from pathlib import PurePath

FRAMES_SHOWN = 8


def described(error: BaseException) -> str:
    """Such as "NameError at line 4 of mine.py: name 'x' is not defined"; one sentence."""
    frames = _own_frames(error)
    where = (
        f" at line {frames[-1].lineno} of {PurePath(frames[-1].filename).name}" if frames else ""
    )
    return f"{type(error).__name__}{where}: {error}"


def trail(error: BaseException) -> str:
    """The user's frames, a few lines each, to append to a sentence."""
    lines = traceback.format_list(_own_frames(error)[-FRAMES_SHOWN:])
    return f"\n{''.join(lines)}".rstrip()


def _own_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """Not ours, and not a library's, unless the method itself is installed as one."""
    libraries = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    walked = zip(
        traceback.walk_tb(error.__traceback__),
        traceback.extract_tb(error.__traceback__),
        strict=False,
    )
    foreign = [
        summary
        for (frame, _), summary in walked
        if not str(frame.f_globals.get("__name__")).startswith("sensorsel.")
    ]
    return [
        each
        for each in foreign
        if each.filename == foreign[0].filename
        or not each.filename.startswith((*libraries, "<frozen"))
    ]
