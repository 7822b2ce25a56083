"""Python's garbage collector, set for a short process that imports much and holds arrays."""

import atexit
import gc


def collect_rarely() -> None:
    """Look for cycles less often, and not at exit. For programs only, never for the library.

    With the usual settings, walking the objects of numpy and numba takes a quarter of a short run.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
