"""Read the tariffs' price series, and tell what their URDB records leave open."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.log import some
from stages.core.inputs.readers.series import read_series
from stages.core.inputs.readers.time.timeline import Timeline
from stages.core.inputs.synthetic.weather import write_prices
from stages.core.study.tariffs.parts import PriceFiles
from stages.core.study.tariffs.tariff import Tariff
from stages.core.study.tariffs.urdb import translate


def read_prices(files: InputFiles, source: PriceFiles, key: str, tells_gaps: bool = True) -> Timeline:
    """In the study's currency a kWh, before `factor`. Raises `InputError`, also with the problems found before."""
    zone = files.study.timezone
    with files.reading(key, source.files) as log, files.scratch() as folder:
        if source.synthetic:
            path = write_prices(files, folder)
            source = source.model_copy(update={"files": (path,), "decimal": "."})
        prices = read_series(files.with_notation(source), key, zone, log, files.study.currency)
        if tells_gaps and prices.filled_at is not None and len(prices.filled_at):
            months = np.unique(prices.stamps()[prices.filled_at].tz_convert(zone).strftime("%Y-%m"))
            log.warn(f"{key}: {len(prices.filled_at):,} missing prices were interpolated, in {some(months)}")
        return prices
    raise InputError(files.problems.found)


def read_price_series(files: InputFiles, tells_gaps: bool = True) -> dict[str, Timeline]:
    """By the labels of `Tariff.series`. Problems are left in `files.problems`."""
    series = {}
    for tariff in files.study.tariffs:
        for label, key, source in tariff.series():
            with suppress(InputError):
                series[label] = read_prices(files, source, key, tells_gaps)
    return series


def record_warnings(tariffs: Iterable[Tariff], currency: str, homes_inject: bool) -> Iterator[str]:
    in_dollars = []
    for tariff in tariffs:
        if tariff.urdb:
            _, record = translate(tariff.urdb)
            for remark in record.remarks + record.injection_remarks * homes_inject:
                yield f"{tariff.urdb.name}: {remark}"
            if currency != "USD" and record.fields.get("country", "USA") == "USA":
                in_dollars.append(tariff.urdb.name)
    if in_dollars:
        yield f'The dollars of {some(in_dollars)} are taken for {currency}, one for one. Set currency = "USD"'
