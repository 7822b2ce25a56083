import numpy as np
import pytest
from scipy.stats import norm
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.mixture import GaussianMixture
from sklearn.neural_network import MLPClassifier

from ictus.io.model_files import load_arrays, save_arrays
from ictus.prosody.classifiers import KINDS, Classifier, fit
from ictus.prosody.densities import VARIANCE_FLOOR, Densities, fit_densities

ESTIMATORS = {
    "linear": LogisticRegression,
    "network": MLPClassifier,
    "trees": HistGradientBoostingClassifier,
}


def examples(count, num_classes, seed=0):
    random = np.random.default_rng(seed)
    labels = random.integers(0, num_classes, count)
    return (random.normal(size=(count, 4)) + np.eye(4)[labels]) * [1, 5, 0.1, 2] + 3, labels


def record_fits(monkeypatch, estimator):
    """Return a list that collects the scikit-learn models that are fitted."""
    fitted, original = [], estimator.fit

    def recording(self, *arguments):
        fitted.append(self)
        return original(self, *arguments)

    monkeypatch.setattr(estimator, "fit", recording)
    return fitted


def stored(values, folder):
    save_arrays(folder / "model.npz", values)
    return load_arrays(folder / "model.npz")


@pytest.mark.parametrize("num_classes", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_classifier_answers_as_scikit_learn_does(kind, num_classes, monkeypatch, tmp_path):
    fitted = record_fits(monkeypatch, ESTIMATORS[kind])
    (features, labels), (new, _) = examples(400, num_classes), examples(100, num_classes, 1)
    arrays = stored(fit(kind, features, labels, num_classes, size=16).arrays, tmp_path)
    standard = (new - features.mean(axis=0)) / (features.std(axis=0) + 1e-3)
    expected = fitted[-1].predict_proba(standard.astype(np.float32))
    np.testing.assert_allclose(Classifier(arrays).probabilities(new), expected, atol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seen", [[0, 2], [1], []])
def test_a_class_without_examples_is_unlikely_unless_none_has_any(kind, seen):
    features, labels = examples(200, 3)
    known = np.isin(labels, seen)
    model = fit(kind, features[known], labels[known], 3, size=8)
    chances = model.calibrated(features[:0], labels[:0]).probabilities(features)
    np.testing.assert_allclose(chances[:, seen].sum(axis=1), bool(seen), atol=1e-3)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert model.probabilities(features[:0]).shape == (0, 3)


def test_calibration_undoes_overconfidence():
    features, labels = examples(4000, 2)
    honest = fit("linear", features, labels, 2).arrays
    bold = Classifier(honest | {name: 3 * honest[name] for name in ("weights0", "biases0")})
    calibrated = bold.calibrated(*examples(4000, 2, seed=1))
    assert calibrated.arrays["temperature"] == pytest.approx(3, rel=0.15)


def test_stored_densities_answer_as_scikit_learn_does(monkeypatch, tmp_path):
    fitted = record_fits(monkeypatch, GaussianMixture)
    features, labels = examples(600, 2)
    densities = Densities.from_values(
        stored(fit_densities(features, labels, 3, 4).to_values(), tmp_path)
    )
    components = (features - densities.mean) @ densities.projection
    np.testing.assert_allclose(np.cov(components.T), np.eye(4), atol=0.01)
    pooled, *own = fitted  # the third class has no example, and takes the pooled mixture
    expected = np.column_stack([model.score_samples(components) for model in (*own, pooled)])
    np.testing.assert_allclose(densities.log_likelihoods(features), expected, atol=1e-3)


def test_a_class_whose_values_are_all_alike_has_a_floored_variance():
    frames, classes = np.repeat([[3.0], [9.0]], 30, axis=0), np.repeat([0, 1], 30)
    peak = fit_densities(frames, classes, 2, 1).log_likelihoods(frames[:1])[0, 0]
    assert peak == pytest.approx(norm.logpdf(0, scale=VARIANCE_FLOOR**0.5), abs=1e-3)
