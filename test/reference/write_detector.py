"""Writes test/fixtures/expected/detector.json: random measurements, and what NumPy and scikit-learn make of them."""

import json
from pathlib import Path

import numpy as np
from sklearn import metrics
from sklearn.calibration import _SigmoidCalibration, calibration_curve
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

ROWS, TRAINING, WIDTH = 110, 80, 56
rng = np.random.default_rng(0)


def random_case(correct):
    def stage(spans):
        scores = -rng.exponential(1, 2).round(2) - [0, 0.8 * correct]
        return [[round(s, 2), (s - rng.normal(0, 0.4, spans)).round(2).tolist()] for s in scores]

    # Whole numbers are exact in float32. Rows: both last states, both displacements, the answer's mean state.
    states = rng.normal(0, 4, (5, WIDTH)) + rng.normal(2 * correct, 2, (5, 1)) * np.linspace(-1, 1, WIDTH)
    states[:, 0] = 3
    stages = [stage(rng.integers(2, 9)), stage(rng.integers(1, 8))]
    return {"correct": bool(correct), "stages": stages, "states": states.round().astype(int).tolist()}


def scalar_features(case, candidates):
    scores, drops = [], []
    for stage in case["stages"]:
        s = np.array([score for score, _ in stage[:candidates]])
        d = s[:, None] - np.array([perturbed for _, perturbed in stage[:candidates]])
        kept = np.argsort(-np.abs(d[0] - d[1] if candidates == 2 else d[0]), kind="stable")[:5]
        scores.append(s)
        drops.append(np.pad(d[:, kept], ((0, 0), (0, 5 - len(kept)))))
    features = []
    for s, d in zip(scores[0], drops[0], strict=True):
        features += [s, *d, *(d / (abs(s) + 1e-6)), max(d.max(), 0), min(d.min(), 0)]
        features += [np.abs(d).mean(), d.std(), (d > 0).mean()]
    for s, d in zip(scores[1], drops[1], strict=True):
        features += [s, *d]
    change = scores[0] - scores[1]
    return [*features, *change, *([change[0] - change[1]] if candidates == 2 else [])]


def paper_detector(cases, labels, candidates):
    scalars = np.array([scalar_features(case, candidates) for case in cases])
    blocks = [StandardScaler().fit(scalars[:TRAINING]).transform(scalars)]
    for row, components in [(0, 8), (2, 8), (4, 48)] + ([(1, 8), (3, 8)] if candidates == 2 else []):
        states = np.array([case["states"][row] for case in cases], dtype=float)
        pipeline = make_pipeline(StandardScaler(), PCA(components, whiten=True, svd_solver="full"))
        blocks.append(pipeline.fit(states[:TRAINING]).transform(states))
    x = np.hstack(blocks)
    regression = LogisticRegression(C=0.03, class_weight="balanced", solver="liblinear", tol=1e-10, max_iter=10_000)
    regression.fit(x[:TRAINING], labels[:TRAINING])
    return {"features": x.shape[1], "scores": regression.decision_function(x[TRAINING:]).tolist()}


def metric_values(labels):
    scores = (labels + rng.normal(0, 1, ROWS)).round(1)  # Rounded, so that there are ties.
    probabilities = _SigmoidCalibration().fit(scores, labels).predict(scores)
    observed, predicted = calibration_curve(labels, probabilities, n_bins=10)
    counts = np.histogram(probabilities, np.linspace(0, 1, 11))[0]
    return {
        "scores": scores.tolist(),
        "probabilities": probabilities.tolist(),
        "auroc": metrics.roc_auc_score(labels, scores),
        "auprc": metrics.average_precision_score(labels, scores),
        "balancedAccuracy": metrics.balanced_accuracy_score(labels, scores > 0.5),
        "brier": metrics.brier_score_loss(labels, probabilities),
        "logLoss": metrics.log_loss(labels, probabilities),
        "calibrationError": np.average(np.abs(observed - predicted), weights=counts[counts > 0]),
    }


if __name__ == "__main__":
    labels = rng.random(ROWS) < 0.65
    cases = [random_case(label) for label in labels]
    expected = {
        "training": TRAINING,
        "cases": cases,
        "paired": paper_detector(cases, labels, 2),
        "open": paper_detector(cases, labels, 1),
        "metrics": metric_values(labels),
    }
    target = Path(__file__).parent.parent / "fixtures" / "expected" / "detector.json"
    target.write_text(json.dumps(expected, separators=(",", ":")) + "\n")
