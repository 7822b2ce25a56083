"""Measured figures as rows of `results.json`, the one source of the table and the report."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ictus.errors import IctusError

PART_NAME = "results.part.json"


@dataclass(frozen=True)
class Result:
    """One figure. NaN (null in the file) means undefined."""

    table: str
    system: str
    set: str
    metric: str
    value: float

    @property
    def key(self) -> tuple[str, str, str, str]:
        return self.table, self.system, self.set, self.metric


def write_results(path: Path, results: Iterable[Result]) -> None:
    """Write a JSON list with one row to a line, so that grep and diff work on it."""
    rows = (asdict(result) | {"value": _plain(result.value)} for result in results)
    lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
    path.write_text(f"[\n{lines}\n]\n", encoding="utf-8")


def _plain(value: float) -> float | None:
    value = float(value)  # numpy scalars are not JSON
    if not math.isfinite(value):
        return None
    return int(value) if value.is_integer() else value


def read_results(path: Path) -> list[Result]:
    """Return the rows that `write_results` wrote."""
    remedy = "Rerun the step that writes it."
    try:
        return [
            Result(
                **{field: str(row[field]) for field in ("table", "system", "set", "metric")},
                value=math.nan if row["value"] is None else float(row["value"]),
            )
            for row in json.loads(path.read_bytes())
        ]
    except FileNotFoundError:
        raise IctusError("the file is missing.", remedy, path) from None
    except (ValueError, KeyError, TypeError) as error:
        raise IctusError(
            f"this is not a list of table, system, set, metric and value ({error}).", remedy, path
        ) from None


def curve(
    table: str, system: str, set: str, metric: str, xs: ArrayLike, ys: ArrayLike
) -> list[Result]:
    """Return a curve as rows in drawing order, each with the metric `<metric>@<x>`."""
    points = zip(np.asarray(xs, float), np.asarray(ys, float), strict=True)
    return [Result(table, system, set, f"{metric}@{x:.6g}", float(y)) for x, y in points]


def histogram(
    table: str, system: str, set: str, metric: str, values: ArrayLike, edges: ArrayLike
) -> list[Result]:
    """Return the density of `values` as a curve over the bins' centres.

    Values beyond the edges count in the total, so the area is the share that lies inside.
    """
    counts, bounds = np.histogram(values, np.asarray(edges))
    density = counts / np.diff(bounds) / max(np.size(values), 1)
    return curve(table, system, set, metric, (bounds[:-1] + bounds[1:]) / 2, density)
