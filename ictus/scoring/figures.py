"""Looking up and printing the figures of `results.json`."""

import math
import re
from collections.abc import Iterable

from ictus.scoring.results import Result

Point = tuple[float, float]
ABSENT = "\N{EN DASH}"
_CURVE_POINT = re.compile(r"(.+)@(-?[\d.]+(?:e[+-]\d+)?)")


class Figures:
    """The rows of one table: single values and curves by (system, set, metric), in file order."""

    def __init__(self, results: Iterable[Result], table: str) -> None:
        self.values: dict[tuple[str, str, str], float] = {}
        self.curves: dict[tuple[str, str, str], list[Point]] = {}
        for row in results:
            if row.table != table:
                continue
            self.values[row.system, row.set, row.metric] = row.value
            if point := _CURVE_POINT.fullmatch(row.metric):
                key = row.system, row.set, point[1]
                self.curves.setdefault(key, []).append((float(point[2]), row.value))

    @property
    def systems(self) -> list[str]:
        return list(dict.fromkeys(system for system, _, _ in self.values))

    def get(self, system: str, set_name: str, metric: str) -> float:
        """Return one value, or NaN if it was not measured."""
        return self.values.get((system, set_name, metric), math.nan)

    def of(self, system: str, set_name: str) -> dict[str, float]:
        """Return every metric of one system on one set."""
        return {key[2]: x for key, x in self.values.items() if key[:2] == (system, set_name)}

    def columns(self) -> list[tuple[str, str]]:
        """Return each (set, metric) that has single values."""
        keys = (key[1:] for key in self.values if not _CURVE_POINT.fullmatch(key[2]))
        return list(dict.fromkeys(keys))


def number(value: float | None, digits: int | None = None, signed: bool = False) -> str:
    """Format a figure. Without `digits`, counts are whole and small values keep three figures."""
    if value is None or math.isnan(value):
        return ABSENT
    if digits is None:
        if 0 < abs(value) < 1:
            return f"{value:.3g}"
        digits = 0 if float(value).is_integer() or abs(value) >= 1000 else 2
    return f"{value:{'+' if signed and round(value, digits) else ''}z,.{digits}f}"


def p_value(p: float) -> str:
    """Format the p of a significance test."""
    return "<0.001" if p < 0.001 else number(p, 3)
