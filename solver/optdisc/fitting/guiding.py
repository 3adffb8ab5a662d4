"""What a search aims at when a slow model's stand-in guides it."""

from dataclasses import replace

from optdisc.fitting.engine import true_ces
from optdisc.plan.stand_in import has_stand_in
from optdisc.running import Run
from optdisc.simulation.error_arrays import Targets
from optdisc.simulation.stand_in import on_stand_in


def guiding(targets: Targets, points: int, run: Run) -> Targets:
    """The stand-in's own true CEs, so that most of its error cancels in a rule's. Without one, `targets`."""
    if not has_stand_in(targets.problems.study):
        return targets
    problems = on_stand_in(targets.problems)
    return replace(
        targets, problems=problems, ces=true_ces(problems, points, problems.seed, run, quick=True).ces
    )
