"""Tariffs on the population, beside the ideal."""

from stages.core.runtime.steps.stage import CALIBRATION, Work, tuning_of
from stages.core.runtime.tables import simulation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    lacks = 'tariffs are replayed on a population of homes, which needs menu.method = "meters"'
    return Work(
        f"{__name__}.run",
        (tables.TariffSystem, tables.PriceTest, *tables.OF_LEAGUE),
        (CALIBRATION, *tuning_of(*study.compared_tariffs)),
        sections=("system", "households"),
        lacks=None if study.route() == "meters" else lacks,
    )
