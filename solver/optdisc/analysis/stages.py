"""A guess at how long each stage of a run will take. The guess never affects the results.

A stage costs evaluations of the model, and arithmetic of its own. Both are timed on this machine, as busy as
it is now. The counts and the seconds of arithmetic below were fitted to the studies of the speed benchmark.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optdisc.fitting.engine import offers_joint
from optdisc.fitting.staged import fit_evaluations, most_fitted_problems
from optdisc.optimization.interior import solve_interior
from optdisc.optimization.objective import Objective
from optdisc.plan.costs import EFFECT_NODES, evaluations_per_scenario, search_speedup, truth_evaluations
from optdisc.plan.fits import FitPlan
from optdisc.plan.sizes import SHAPE_FOLDS, Plan
from optdisc.plan.stand_in import has_stand_in
from optdisc.progress import Stage
from optdisc.running import core_count
from optdisc.simulation.inputs import input_tables
from optdisc.simulation.problems import choose_problems
from optdisc.study import Study
from optdisc.tree import costs as tree_costs
from optdisc.validation.testing import held_out_share

_TIMING_SECONDS = 0.06
_TICK = 0.016
_TIMED_POINTS = 8192
_USUAL_LP_SECONDS = 0.0052
_SECONDS_AROUND_AN_EVALUATION = 2e-8
"""For its inputs and its utility."""
_SLOW_MODEL_FACTOR = 2.2
"""A large model is called on short arrays, and seeks its roots longer in the tails than when timed."""
_MODEL_GAIN, _ARITHMETIC_GAIN = 0.7, 0.25
"""With n cores, they go n to these powers times as fast: threads wait for the interpreter's lock."""


@dataclass(frozen=True)
class Work:
    evaluations: float = 0.0
    seconds: float = 0.0
    """Of other arithmetic, on one usual core."""

    def __add__(self, other: "Work") -> "Work":
        return Work(self.evaluations + other.evaluations, self.seconds + other.seconds)

    def __rmul__(self, times: float) -> "Work":
        return Work(times * self.evaluations, times * self.seconds)


def expected_seconds(study: Study, plan: Plan) -> dict[Stage, float]:
    started, used = time.perf_counter(), time.thread_time()
    cores, pace, model = min(core_count(), 8), _arithmetic_pace(), _model_seconds(study)
    model *= _SLOW_MODEL_FACTOR if has_stand_in(study) else 1
    # A busy machine will stay busy. Windows counts a thread's time in ticks, so one is allowed for.
    load = max(1, (time.perf_counter() - started) / (time.thread_time() - used + _TICK))
    each, pace = load * (model + pace * _SECONDS_AROUND_AN_EVALUATION) / cores**_MODEL_GAIN, load * pace
    return {
        stage: work.evaluations * each + work.seconds * pace / cores**_ARITHMETIC_GAIN
        for stage, work in expected_work(study, plan).items()
    }


def expected_work(study: Study, plan: Plan) -> dict[Stage, Work]:
    costs, fit, test = _Costs(study, plan), plan.fit, plan.test
    is_sampled = min(fit.problems, plan.report.problems) < study.problem_count
    stages = {
        Stage.SIMULATING: costs.truth(fit.problems, fit.first_points, False)
        + Work(65_000 * has_stand_in(study)),
        Stage.INDEPENDENT: costs.independent(fit),
        Stage.JOINT: costs.joint(fit),
        Stage.MEASURING: costs.rules(plan.report.problems, plan.report.scenarios_each)
        + (is_sampled + bool(study.decisions))
        * costs.truth(plan.report.problems, plan.report.first_points, False)
        + Work(50_000, 0.1),
    }
    widening = costs.truth(plan.robust.problems, plan.robust.first_points)
    points = Work(_accuracy_evaluations(study, plan), 0.06 * len(study.names))
    if study.settings.assessments is not None:
        stages[Stage.SPENDING] = widening + points
    if not study.settings.validation:
        return stages
    share, folds = held_out_share(study), plan.held_out_folds
    shapes, held_out = (costs.truth(n * test.problems, test.first_points) for n in (SHAPE_FOLDS, folds))
    refit = costs.independent(plan.refit) + costs.joint(plan.refit) + costs.independent(plan.robust_refit)
    refit += costs.rules(test.problems, test.scenarios_each)
    refitted = costs.truth(folds * plan.robust_refit.problems, plan.robust_refit.first_points)
    return stages | {
        Stage.ROBUST: widening + costs.independent(plan.robust),
        Stage.TESTING: shapes + costs.rules(SHAPE_FOLDS * test.problems, test.scenarios_each),
        Stage.VALIDATING: bool(share) * (folds * refit + 1.5 * refitted + 0.5 * held_out),
        Stage.RIVAL: (share < 1) * shapes + (0.3 + 0.5 * bool(share)) * held_out,
        Stage.COSTING: points,
    }


@dataclass(frozen=True)
class _Costs:
    study: Study
    plan: Plan

    def truth(self, problems: int, points: int, made_up: bool = True) -> Work:
        study = self.study
        if study.is_staged:
            return Work(problems * tree_costs.truth_evaluations(study, points), 0.1 + 0.001 * problems)
        scenarios = truth_evaluations(study, problems, points, made_up=made_up)
        return Work(
            1.5 * scenarios * evaluations_per_scenario(study), 0.1 + 0.03 * len(study.names) * made_up
        )

    def rules(self, problems: int, scenarios_each: int) -> Work:
        return Work(1.5 * problems * scenarios_each * evaluations_per_scenario(self.study), 0.05)

    def independent(self, fit: FitPlan) -> Work:
        study, space = self.study, self.plan.space
        if study.is_staged:
            return Work(
                min(fit.problems, most_fitted_problems(study, space, fit.quick))
                * fit_evaluations(study, space, fit.quick),
                (0.6 if fit.quick else 2.2) * (1 + 0.6 * study.settings.value_of_information),
            )
        seconds = (0.04 if fit.quick else 0.08) * len(space.points) + fit.problems / 8000
        seconds += space.size * (0.003 + fit.problems * 2e-6) * fit.exact
        if not fit.listed:
            effects = fit.effect_points * sum(len(its) + EFFECT_NODES for its in space.percentiles)
            scenarios = fit.effect_problems * (effects + 2 * fit.polished * fit.checked_scenarios)
        elif fit.grid:
            scenarios = fit.problems * math.prod(map(len, space.percentiles))
        else:
            scenarios = fit.problems * space.scenario_count * (35 if fit.quick else 70)
        return Work(scenarios * evaluations_per_scenario(study) / search_speedup(study), seconds)

    def joint(self, fit: FitPlan) -> Work:
        study, space = self.study, self.plan.space
        if not offers_joint(study):
            return Work()
        branches, count = evaluations_per_scenario(study) / search_speedup(study), space.scenario_count
        if not fit.listed:
            return Work(fit.problems * fit.pool * branches, 0.1 + fit.problems / 700)
        screened = min(fit.joint_rounds * fit.joint_screened, space.size)
        solved = min(1 + fit.joint_rounds * fit.joint_finalists, space.size)
        seconds = (
            0.1
            + screened * (0.0003 + 2e-7 * count**2)
            + solved * count**2 * (fit.problems + 10 * count) * 3e-9
        )
        seconds += space.size * (0.003 + fit.problems * 2e-6) * fit.exact
        rows = screened * min(fit.problems, fit.screening_rows) + solved * fit.problems
        return Work(0 if fit.grid else rows * count * branches, 1.2 * seconds)


def _accuracy_evaluations(study: Study, plan: Plan) -> float:
    accuracy, count = plan.accuracy, len(study.names) - len(study.events)
    effects = 20 * count * (plan.space.scenario_count / 3 if study.is_staged else accuracy.effect_points)
    added_up = 3 * 5.0**count + 5 * count * plan.space.scenario_count
    added_up *= added_up * accuracy.problems < 2 * accuracy.evaluations
    return accuracy.problems * (effects / search_speedup(study) + added_up) * evaluations_per_scenario(study)


def _model_seconds(study: Study) -> float:
    """For one evaluation, on one core."""
    candidates = choose_problems(study, 1, (study.settings.seed,)).candidates[:1]
    tables = input_tables(study, candidates, [np.linspace(0.2, 0.8, _TIMED_POINTS)[None]] * len(study.names))
    inputs = [*(table.values for table in tables), *(decision.codes[-1:] for decision in study.decisions)]
    return _timed(lambda: study.model.evaluate(inputs)) / _TIMED_POINTS


def _arithmetic_pace() -> float:
    """How many times as long as usual this machine takes."""
    columns = np.random.default_rng(0).standard_normal((12, 500))
    objective = Objective(np.full(500, 1 / 500), 0.0)
    return _timed(lambda: solve_interior(columns, objective)) / _USUAL_LP_SECONDS


def _timed(work: Callable[[], object]) -> float:
    """The best turn, since the first ones also warm up."""
    started, turns = time.perf_counter(), list[float]()
    while len(turns) < 2 or time.perf_counter() - started < _TIMING_SECONDS:
        turn = time.perf_counter()
        work()
        turns.append(time.perf_counter() - turn)
    return min(turns)
