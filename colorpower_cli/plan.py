"""Which steps a command stands for, and in which order they run."""

from collections.abc import Iterator
from typing import get_args

from stages import (
    bill,
    calibrate_demand,
    design_menu,
    fuse_limit_valuation,
    household_choice,
    reinforce,
    report,
    simulate_rolling,
)
from stages.core.errors import InputError
from stages.core.runtime.steps.stage import Step, Work
from stages.core.study import Scheme, Study

_IN_TURN = (calibrate_demand, fuse_limit_valuation, design_menu, household_choice, simulate_rolling, report)
STAGES = {package.STAGE.name: package.STAGE for package in (*_IN_TURN, bill, reinforce)}
SCHEMES: tuple[Scheme, ...] = get_args(Scheme)
REPORT, REINFORCE = Step("report"), Step("reinforce")


def work_of(study: Study, step: Step) -> Work:
    """For a step that has no obstacle."""
    return STAGES[step.stage].routes[study.route(step.scheme)](study, step.scheme)


def obstacle(study: Study, step: Step) -> str | None:
    """Why the study cannot run the step, or one that it needs."""
    routes = STAGES[step.stage].routes
    if (route := study.route(step.scheme)) not in routes:
        return f"the {route} route has no such step" + ("" if step.scheme else ", which needs [households]")
    work = work_of(study, step)
    missing = [f"[{name}]" for name in work.sections if getattr(study, name) is None]
    own = f"the study has no {' and no '.join(missing)} section" if missing else None
    reasons = (", and ".join(filter(None, (own, work.lacks))), *(obstacle(study, need) for need in work.needs))
    return next(filter(None, reasons), None)


def asked_for(study: Study, scheme: Scheme | None) -> list[Scheme]:
    """The one that the command names, or else the study's. Tariffs are always among those."""
    return (
        [scheme]
        if scheme
        else [each for each in SCHEMES if study.schemes is None or each in (*study.schemes, "tariffs")]
    )


def steps_for(study: Study, stage: str, scheme: Scheme | None) -> list[Step]:
    """A stage's steps: for one scheme, or for each that the study has inputs for."""
    if stage not in STAGES:
        raise InputError(f'"{stage}" is not a stage. Use run, or one of {", ".join(STAGES)}')
    if scheme not in (None, *SCHEMES):
        raise InputError(f'"{scheme}" is not a scheme. Use one of {", ".join(SCHEMES)}')
    steps = [Step(stage, each) for each in asked_for(study, scheme)] if STAGES[stage].by_scheme else [Step(stage)]
    if possible := [step for step in steps if not obstacle(study, step)]:
        return possible
    if scheme and STAGES[stage].by_scheme and study.route(scheme) not in STAGES[stage].routes:
        raise InputError(f"{stage} has nothing to do for {scheme}. Run `cpw {first_stage(scheme)} --scheme {scheme}`")
    steps = [step for step in steps if study.route(step.scheme) in STAGES[stage].routes] or steps
    raise InputError(f"{step} cannot run: {obstacle(study, step)}. Add that to the study file" for step in steps)


def results_for(study: Study, scheme: Scheme | None) -> list[Step]:
    """Every step before the report: those of the schemes that the study has inputs for, and those that it needs."""
    steps = [Step(name, each) for name, stage in STAGES.items() if stage.by_scheme for each in asked_for(study, scheme)]
    possible = [step for step in steps if not obstacle(study, step)]
    if not possible:  # says why
        steps_for(study, first_stage(scheme), scheme)
    return in_order(study, [*possible, *work_of(study, REPORT).needs])


def designs_for(study: Study, scheme: Scheme | None) -> list[Step]:
    """Every step before reinforce: those that it needs, and the designs of the schemes that take part."""
    (target,) = steps_for(study, REINFORCE.stage, scheme)
    designs = [step for step in steps_for(study, "design-menu", scheme) if step.scheme != "tariffs"]
    return in_order(study, [*work_of(study, target).needs, *designs])


def first_stage(scheme: Scheme | None) -> str:
    """Tariffs have results to show only once they are replayed."""
    return "simulate-rolling" if scheme == "tariffs" else "design-menu"


def in_order(study: Study, targets: list[Step]) -> list[Step]:
    """The targets and all that they need, each after what it needs."""

    def walk(step: Step) -> Iterator[Step]:
        for need in work_of(study, step).needs:
            yield from walk(need)
        yield step

    return list(dict.fromkeys(each for target in targets for each in walk(target)))
