"""Tariffs on the panel, beside the ideal."""

from stages.core.runtime.steps.stage import CALIBRATION, Work, tuning_of
from stages.core.runtime.tables import simulation as tables
from stages.core.study import Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    lacks = 'tariffs are replayed on a panel of homes, which needs menu.method = "meters"'
    return Work(
        f"{__name__}.run",
        (tables.TariffSystem, tables.PriceTest, *tables.ON_PANEL),
        (CALIBRATION, *tuning_of(*study.compared_tariffs)),
        sections=("system", "households"),
        lacks=None if study.route() == "meters" else lacks,
    )
