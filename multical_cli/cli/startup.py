"""Load numpy as a command needs it. The library leaves its caller's process alone."""

import os
import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

# scipy copies every name of numpy's, which loads these. Nothing uses them, and they take a twentieth of a run.
_UNUSED = ("f2py", "testing")


def load_numpy() -> None:
    # The verbs hold BLAS to one thread; said this early, its other threads are never even started.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    import numpy as np

    for name in _UNUSED:
        if f"numpy.{name}" not in sys.modules and (spec := find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            sys.modules[spec.name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)
