"""Python's garbage collector, set for a short process that imports much and holds arrays."""

import atexit
import gc


def collect_rarely() -> None:
    """Seldom search old objects for cycles, and not at exit. Only programs call this.

    With the usual settings, walking the objects of numpy and numba takes a quarter of a short run.
    """
    gc.set_threshold(*gc.get_threshold()[:2], 1000)  # young cycles may hold large arrays
    atexit.register(gc.freeze)
