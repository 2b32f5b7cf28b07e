"""Smart-meter files of every kind, read into each meter's parts."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.packed import Content, contents
from stages.core.inputs.readers.input_files import InputFiles
from stages.core.inputs.readers.layouts.layout import read_table
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.meters.names import by_meter
from stages.core.inputs.readers.meters.parts import KEY, MeterPart
from stages.core.inputs.readers.meters.tables import read_meter_table
from stages.core.inputs.readers.meters.typed import read_typed_meters
from stages.core.inputs.readers.publishers.cer import is_cer, read_cer
from stages.core.inputs.readers.publishers.eiep import is_eiep, read_eiep
from stages.core.inputs.readers.publishers.green_button import is_xml, read_green_button
from stages.core.inputs.readers.publishers.nem12 import is_nem12, read_nem12, without_revised_days
from stages.core.inputs.readers.time.clocks import refuse_mixed_clocks
from stages.core.inputs.synthetic import belgium
from stages.core.study.sources import MeterFiles

_FILES_WORTH_WORKERS = 100


@dataclass(frozen=True)
class MeterFile:
    parts: list[MeterPart] = field(default_factory=list)
    log: Log = field(default_factory=Log)
    problems: list[str] = field(default_factory=list)


def read_meter_parts(files: InputFiles, source: MeterFiles, log: Log) -> dict[str, list[MeterPart]]:
    """By meter, in the order of their names."""
    zone = files.study.timezone
    if source.synthetic:
        log.say("15-minute readings of one year")
        return belgium.meter_parts(source.synthetic, files.context.random(KEY), zone, source.tariff_column is not None)
    keys = files.with_notation(source).model_copy(update={"files": ()})
    tasks = [(path.absolute(), keys, zone) for path in source.files]
    read = files.context.executor.beside_files().map(
        read_meter_file, tasks, "meter files", light=len(tasks) < _FILES_WORTH_WORKERS
    )
    return gather(read, source, log)


def gather(read: list[MeterFile], source: MeterFiles, log: Log) -> dict[str, list[MeterPart]]:
    if problems := [problem for file in read for problem in file.problems]:
        raise InputError(problems)
    log.absorb([file.log for file in read])
    refuse_mixed_clocks(KEY, log)
    if not (parts := [part for file in read for part in file.parts]):
        raise InputError(f"{source.files[0]}: has a header and no rows. Export it again, or correct {KEY}.files")
    meters = {name: without_revised_days(own) for name, own in by_meter(parts, source, log).items()}
    lacking = [own for own in meters.values() if not any(part.drawn for part in own)]
    if senders := [own[0] for own in lacking if any(part.injected for part in own)]:
        said = (
            f"{senders[0].file}: has only injection for {some(part.name for part in senders)}. List the file of its "
            f'offtake in {KEY}.files too, and set {KEY}.join = "all", or "folder" with a folder for each home'
        )
        if len(lacking) == len(meters):
            raise InputError(said)
        log.warn(said)
    return meters


def read_meter_file(path: Path, source: MeterFiles, zone: str) -> MeterFile:
    """A task for the executor, so it returns its problems: one bad file must not hide the next."""
    log = Log()
    try:
        if parts := read_typed_meters(path, source, zone, log):
            return MeterFile([replace(part, file=path) for part in parts], log)
        inside = {content.path: _read_content(content, source, zone, log) for content in contents(path, log)}
    except InputError as error:
        return MeterFile(problems=error.problems)
    # An archive of one file stands for it, as the name inside is often the same for every home.
    return MeterFile(
        [replace(part, file=own if len(inside) > 1 else path) for own in inside for part in inside[own]], log
    )


def _read_content(content: Content, source: MeterFiles, zone: str, log: Log) -> list[MeterPart]:
    formats = {is_xml: read_green_button, is_nem12: read_nem12, is_eiep: read_eiep, is_cer: read_cer}
    if read := next((read for fits, read in formats.items() if fits(content)), None):
        for name in (name for name in ("unit", "column") if getattr(source, name)):
            log.warn(f"{KEY}.{name} has no effect on NEM12, Green Button, EIEP13A or CER files, which have their own")
        return read(content, source, log)
    return read_table(content, source, KEY, zone, log, read_meter_table) or []
