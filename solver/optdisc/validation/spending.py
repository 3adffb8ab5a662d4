"""Spending the experts' answers where they help most."""

from dataclasses import replace

from optdisc.errors import Fault, InputError
from optdisc.fitting.robust import widened_targets
from optdisc.fitting.samples import candidate_weights
from optdisc.fitting.scale import Scale
from optdisc.plan.sizes import Plan
from optdisc.rules import IndependentRule, count_assessments
from optdisc.running import Run
from optdisc.shortcuts import bracket_table
from optdisc.study import Study, Uncertainty
from optdisc.validation.point_counts import Counts, groups_for, point_choices

_MOST_CHOSEN_POINTS = 7
"""Among every fifth percentile, eight could be chosen in more ways than a search handles."""


def check_assessments(study: Study) -> None:
    """Refuse a limit that is below what the study must ask anyway."""
    fewest = IndependentRule(*zip(*(bracket_table(counts[0]) for counts in _counts(study)), strict=True))
    needed, allowed = count_assessments(fewest, study.given, study.state_counts), study.settings.assessments
    if allowed is not None and needed > allowed:
        message = (
            f"Assessments is {allowed}, but this study needs at least {needed:,}, with one point for each "
            "uncertainty whose Points is blank. Raise it, or lower or clear some Points."
        )
        raise InputError(Fault(message, study.settings.cells.get("assessments")))


def with_points_chosen(study: Study, plan: Plan, scale: Scale, run: Run) -> Study:
    """Every blank `Points` filled in, so that a rule asks for at most `Assessments` numbers."""
    assert study.settings.assessments is not None
    seed, counts = (study.settings.seed, "assessments"), _counts(study)
    (widened,) = widened_targets(study.guide, [candidate_weights(study)], plan.robust, scale, seed, run)
    choices = point_choices(study, widened, counts, plan.accuracy, run)
    *_, points = choices.frontier(study.settings.assessments, longest_step=_MOST_CHOSEN_POINTS)

    def filled(index: int, uncertainty: Uncertainty) -> Uncertainty:
        if uncertainty.states or not uncertainty.points_are_open:
            return uncertainty
        groups = groups_for(study.groups[index], points[index])
        return replace(uncertainty, points=points[index], percentiles=groups)

    uncertainties = [filled(*numbered) for numbered in enumerate(study.uncertainties)]
    return replace(study, uncertainties=uncertainties, correlations=study.copula)


def _counts(study: Study) -> Counts:
    counts = []
    for uncertainty, groups in zip(study.uncertainties, study.groups, strict=True):
        most = (
            _MOST_CHOSEN_POINTS if uncertainty.percentiles_are_open else min(len(groups), _MOST_CHOSEN_POINTS)
        )
        is_open = uncertainty.points_are_open and not uncertainty.states
        counts.append(list(range(1, most + 1)) if is_open else [min(int(uncertainty.points), len(groups))])
    return counts
