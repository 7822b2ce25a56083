from unittest.mock import patch

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from ictus.prosody.classifiers import KINDS, fit

ESTIMATORS = {
    "linear": LogisticRegression,
    "network": MLPClassifier,
    "trees": HistGradientBoostingClassifier,
}


@pytest.mark.parametrize("num_classes", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_stored_arrays_predict_what_scikit_learn_does(kind, num_classes):
    random = np.random.default_rng(0)
    labels = random.choice(num_classes, 600, p=[[0.7, 0.3], [0.6, 0.3, 0.1]][num_classes - 2])
    train, unseen = 3 * random.normal(size=(2, 600, 4)) + np.outer(labels, [4, -2, 1, 0])
    estimator = ESTIMATORS[kind]
    with patch.object(estimator, "fit", autospec=True, side_effect=estimator.fit) as spy:
        ours = fit(kind, train, labels, num_classes, size=12)
    standard = (unseen - train.mean(axis=0)) / (train.std(axis=0) + 1e-3)
    expected = spy.call_args.args[0].predict_proba(standard.astype(np.float32))
    np.testing.assert_allclose(ours.probabilities(unseen), expected, atol=1e-5)
