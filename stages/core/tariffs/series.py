"""Read the tariffs' price series."""

from stages.core.readers.input_files import InputFiles
from stages.core.readers.series import read_series
from stages.core.readers.timeline import Timeline
from stages.core.study.tariffs import Prices


def read_price_series(files: InputFiles) -> dict[str, Timeline]:
    """In €/kWh, by tariff."""
    series = {}
    for tariff in files.study.tariffs:
        if isinstance(source := tariff.prices, Prices):
            with files.reading(key := f"tariffs.{tariff.name}.prices", source.files) as log:
                series[tariff.name] = read_series(files.with_notation(source), key, files.study.timezone, log)
    return series
