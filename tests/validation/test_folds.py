from dataclasses import replace

import numpy as np
import pytest

import optdisc
from optdisc import Distribution, Settings, Study
from optdisc.fitting import widening
from optdisc.fitting.scale import measure_scale
from optdisc.plan.sizes import make_plan
from optdisc.running import Run
from optdisc.validation import testing
from optdisc.validation.folds import make_folds
from tests.studies import random_study, uncertainty


@pytest.mark.parametrize(
    "weights", [[1] * 9, [1] * 4, [92] + [1] * 8, [1, 1, 1, 500], [5, 0, 1, 2, 9, 0, 3], [40, 40, 1, 1]]
)
def test_each_candidate_is_tested_as_its_weight_says_and_never_where_it_was_fitted(weights):
    shapes = [Distribution("Normal", n, 1) for n in range(len(weights))]
    folds = make_folds(Study([uncertainty("X", *shapes, weights=weights)], np.exp), 6, (1,))
    assert np.mean([fold.test[0] for fold in folds], axis=0) == pytest.approx(
        np.divide(weights, sum(weights))
    )
    for fold in folds:
        assert fold.training[0].any()
        assert not (fold.training[0] * fold.test[0]).any()


def test_no_held_out_candidate_reaches_a_folds_fitting(monkeypatch):
    study, fitted = random_study(1, candidates=6, validation=True, discretization="independent"), []

    sources, real_reshaped = {}, widening.reshaped

    def reshaped(base, shape):
        made = real_reshaped(base, shape)
        sources[made] = base
        return made

    def watching(real):
        def fit(targets, *arguments, **options):
            chosen = zip(targets.problems.study.uncertainties, targets.problems.candidates.T, strict=True)
            used = (u.candidates[at].distribution for u, column in chosen for at in column)
            fitted.append({sources.get(distribution, distribution) for distribution in used})
            return real(targets, *arguments, **options)

        return fit

    monkeypatch.setattr(widening, "reshaped", reshaped)
    monkeypatch.setattr(testing, "find_rules", watching(testing.find_rules))
    monkeypatch.setattr(testing, "fit_robust", watching(testing.fit_robust))
    plan = replace(make_plan(study), held_out_folds=3)
    trial = testing.try_held_out(study, {}, plan, measure_scale(study), Run())
    for number, estimates in enumerate(trial.estimates):
        problems = estimates["robust"].targets.problems
        chosen = zip(problems.study.uncertainties, problems.candidates.T, strict=True)
        tested = {u.candidates[at].distribution for u, column in chosen for at in column}
        listed, widened = fitted[number::3]
        assert min(len(tested), len(listed), len(widened)) >= 4
        assert tested.isdisjoint(listed | widened)


def test_held_out_errors_follow_the_weights():
    """A shortcut is never fitted, so it must do on held-out candidates as it does on the listed ones."""
    skewed = [Distribution("Lognormal", 100, 70 + 5 * n) for n in range(8)]
    size = uncertainty("Size", Distribution("Lognormal", 100, 25), *skewed, weights=[92] + [1] * 8)
    price = uncertainty("Price", *(Distribution("Gamma", 30 + n, 1) for n in range(9)))
    result = optdisc.optimize(
        Study([size, price], np.multiply, settings=Settings(discretization="independent"))
    )
    assert result.validation.method == "held out"
    for rule in result.rules[:4]:
        assert rule.held_out.mean_error == pytest.approx(rule.mean_error, rel=0.1)
        assert rule.held_out.worst_error >= rule.worst_error > 3 * rule.mean_error
