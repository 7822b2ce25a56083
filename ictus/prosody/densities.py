"""Small Gaussian mixtures over measurements of segments, one mixture per class."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ictus.acoustic.mixtures import Mixtures
from ictus.arrays import FloatArray, IntArray, offsets_of
from ictus.seeds import current_seed, generator

ROWS_PER_COMPONENT = 40
MAX_ROWS = 30_000  # of one class: enough for a few Gaussians in a few dimensions
VARIANCE_FLOOR = 0.02  # durations are whole frames, and a Gaussian must not sit on one value


@dataclass(frozen=True)
class Densities:
    """Principal components at unit variance, then a diagonal mixture for each class."""

    mean: FloatArray
    projection: FloatArray
    mixtures: Mixtures

    def log_likelihoods(self, measurements: FloatArray) -> FloatArray:
        """Return (N, classes) for measurements (N, D). Outliers count as if at 6 deviations."""
        components = np.clip((measurements - self.mean) @ self.projection, -6, 6)
        return self.mixtures.log_likelihoods(components.astype(np.float32))

    def to_values(self) -> dict[str, Any]:
        arrays = {field.name: getattr(self.mixtures, field.name) for field in fields(Mixtures)}
        return arrays | {"mean": self.mean, "projection": self.projection}

    @staticmethod
    def from_values(values: Mapping[str, Any]) -> "Densities":
        mixtures = Mixtures(*(values[field.name] for field in fields(Mixtures)))
        return Densities(values["mean"], values["projection"], mixtures)


def fit_densities(
    measurements: FloatArray, classes: IntArray, num_classes: int, components: int
) -> Densities:
    """Fit a mixture per class. A class with too few rows takes that of all rows."""
    from sklearn.decomposition import PCA
    from sklearn.mixture import GaussianMixture

    mean, spread = measurements.mean(axis=0), measurements.std(axis=0) + 1e-6
    pca = PCA().fit((measurements - mean) / spread)
    projection = pca.components_.T / np.sqrt(pca.explained_variance_ + 1e-3) / spread[:, None]
    projected, random = (measurements - mean) @ projection, generator()

    def mixture(rows: FloatArray) -> Any:
        rows = random.permutation(rows)[:MAX_ROWS]
        size = int(np.clip(len(rows) // ROWS_PER_COMPONENT, 1, components))
        model = GaussianMixture(
            size,
            covariance_type="diag",
            reg_covar=VARIANCE_FLOOR,
            max_iter=30,
            init_params="k-means++",
            random_state=current_seed(),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # 30 passes are enough, converged or not
            return model.fit(rows)

    pooled, counts = mixture(projected), np.bincount(classes, minlength=num_classes)
    models = [
        mixture(projected[classes == c]) if counts[c] >= ROWS_PER_COMPONENT // 2 else pooled
        for c in range(num_classes)
    ]
    names = "weights_", "means_", "covariances_"
    arrays = (np.concatenate([getattr(model, name) for model in models]) for name in names)
    offsets = offsets_of([model.n_components for model in models])
    return Densities(mean, projection, Mixtures(offsets, *arrays))
