"""Stage 4: what each household buys from a published menu."""

from stages.core.artifacts.choice import ChoiceRow
from stages.core.artifacts.row import tables_of
from stages.core.steps.stage import HOME_KEYS, Stage, Step, chooses_by_household, lacks_households
from stages.core.study import Scheme, Study


def _keys(study: Study, scheme: Scheme | None) -> list[str]:
    return [*HOME_KEYS, "households.gap", "households.max_rounds"] if chooses_by_household(study, scheme) else []


STAGE = Stage(
    name="household-choice",
    package=__name__,
    by_scheme=True,
    needs=lambda study, scheme: [Step("calibrate-demand"), Step("design-menu", scheme)],
    keys=_keys,
    lacks=lambda study, scheme: lacks_households(study) if chooses_by_household(study, scheme) else None,
    tables=tables_of(ChoiceRow),
)
