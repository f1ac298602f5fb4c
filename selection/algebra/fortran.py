"""SciPy's BLAS and LAPACK wrappers, without the rest of scipy.linalg.

Importing scipy.linalg takes longer than a whole run's maths, and every node would pay for it.
`scipy.linalg.blas` and `.lapack` re-export two extension modules, which are loaded here directly.
"""

import contextlib
import importlib
import importlib.machinery
import importlib.util
import sys
from pathlib import Path
from typing import Any


def _load(public: str) -> Any:
    name = f"scipy.linalg._f{public}"
    if name in sys.modules:
        return sys.modules[name]
    scipy = importlib.util.find_spec("scipy")
    folders = [str(Path(scipy.origin).with_name("linalg"))] if scipy and scipy.origin else []
    spec = importlib.machinery.PathFinder.find_spec(name, folders)
    if spec is not None and spec.loader is not None:
        with contextlib.suppress(ImportError):  # some builds need scipy's own set-up first
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            return sys.modules.setdefault(name, module)
    return importlib.import_module(f"scipy.linalg.{public}")


blas = _load("blas")
lapack = _load("lapack")
