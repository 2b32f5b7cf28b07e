"""Bill the meters as they were read, under each tariff. It needs no other stage, and is the same on every route."""

from typing import get_args

from stages.core.runtime.artifacts.row import tables_of
from stages.core.runtime.steps.stage import Stage, Work
from stages.core.runtime.tables.billing import BillRow
from stages.core.study import Route, Scheme, Study


def declare(study: Study, scheme: Scheme | None) -> Work:
    missing = [
        name for name, given in (("[households.meters]", study.meters), ("[[tariffs]]", study.tariffs)) if not given
    ]
    lacks = f"the study has no {' and no '.join(missing)}" if missing else None
    return Work(f"{__name__}.run", tables_of(BillRow), needs=(), lacks=lacks)


STAGE = Stage("bill", routes=dict.fromkeys(get_args(Route), declare), tables=tables_of(BillRow))
