"""SciPy's BLAS and LAPACK wrappers, without the rest of scipy.linalg.

Importing scipy.linalg takes longer than a whole run's maths, and every node would pay for it.
`scipy.linalg.blas` and `.lapack` re-export two extension modules, which are loaded here directly.
"""

import importlib
import importlib.machinery
import importlib.util
import sys
from pathlib import Path
from typing import Any

import scipy


def _load(public: str) -> Any:
    name = f"scipy.linalg._f{public}"
    if name in sys.modules:
        return sys.modules[name]
    folder = str(Path(scipy.__file__).parent / "linalg")
    spec = importlib.machinery.PathFinder.find_spec(name, [folder])
    if spec is None or spec.loader is None:
        return importlib.import_module(f"scipy.linalg.{public}")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return sys.modules.setdefault(name, module)


blas = _load("blas")
lapack = _load("lapack")
