"""Name the meters that only their files name, and join the files of one home."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from stages.core.errors import InputError
from stages.core.inputs.readers.cells.spellings import tidy_name
from stages.core.inputs.readers.log import Log, some
from stages.core.inputs.readers.meters.parts import KEY, MeterPart
from stages.core.inputs.readers.time.stamps import MINUTES_PER_DAY
from stages.core.study.sources import MeterFiles

_YEAR, _SMALL = r"(?:19|20)\d\d", r"[0-3]?\d"
_MONTH = r"(?:jan|f[eé][bv]|m[aä]a?r|mrt|a[pv]r|ma[yi]|mei|jui?[nl]|aug|ao[uû]|sep|o[ck]t|nov|d[eé][cz])[a-zäéû]{0,6}"
_DATE = re.compile(
    rf"(?<!\d)(?:(?:{_SMALL}[-_.]){{1,2}}{_YEAR}(?![-_.]?\d)|(?:[0-3]\d){{2}}{_YEAR}|{_MONTH}[-_. ]?{_YEAR}"
    rf"|{_YEAR}(?:[-_. ]?(?:{_MONTH}|[QW]\d\d?|[01]\d(?:[-_.]?[0-3]\d(?:[T_ -]?\d{{4}}(?:\d\d)?)?)?))?)(?!\d)",
    re.IGNORECASE,
)


def by_meter(parts: list[MeterPart], source: MeterFiles, log: Log) -> dict[str, list[MeterPart]]:
    """In the order of their names."""
    by_file = defaultdict(list)
    for part in parts:
        by_file[part.file].append(part)
    stems = {file: Path(file.name.removesuffix(".gz")).stem for file in by_file}
    if len(set(stems.values())) < len(stems):
        stems = {file: f"{file.parent.name}/{stem}" for file, stem in stems.items()}
    if source.join in ("all", "folder"):
        names = _joined_by_key(by_file, source.join, log)
    else:
        unnamed = {file: own for file, own in by_file.items() if not any(part.name for part in own)}
        names = _joined_by_date(unnamed, log) if source.join is None else {}
        _refuse_a_chain({file: own for file, own in unnamed.items() if file not in names and source.join is None})
    meters = defaultdict(list)
    for part in parts:
        name = tidy_name(names.get(part.file) or part.name or stems[part.file])
        meters[name].append(replace(part, name=name))
    return dict(sorted(meters.items()))


def _joined_by_key(by_file: dict[Path, list[MeterPart]], join: str, log: Log) -> dict[Path, str]:
    for file, own in by_file.items():
        if len(names := {part.name for part in own}) > 1:
            raise InputError(
                f"{file}: holds the meters {some(sorted(names))}, so it is no one home's. Delete {KEY}.join"
            )
    folders = list(dict.fromkeys(file.parent for file in by_file))
    is_clear = len({folder.name for folder in folders}) == len(folders)
    log.say(f"{len(by_file):,} files joined")
    if join == "all":
        return dict.fromkeys(by_file, folders[0].name or "home")
    return {file: file.parent.name if is_clear else str(file.parent) for file in by_file}


def _span(parts: list[MeterPart]) -> tuple[int, int]:
    """Of offtake. A file that has none overlaps nothing."""
    spans = [part.drawn.span() for part in parts if part.drawn]
    return (min(first for first, _ in spans), max(last for _, last in spans)) if spans else (0, 0)


def _joined_by_date(by_file: dict[Path, list[MeterPart]], log: Log) -> dict[Path, str]:
    """Files of one metering point, or whose paths differ only in dates, and which cover different times."""
    groups = defaultdict(list)
    for file, own in by_file.items():
        groups[own[0].code or _DATE.sub("", str(file))].append(file)
    joined = {}
    for undated, files in groups.items():
        if len(files) > 1:
            starts, ends = np.array(sorted(_span(by_file[file]) for file in files)).T
            overlap = (np.minimum(np.maximum.accumulate(ends)[:-1], ends[1:]) - starts[1:]).clip(min=0).sum()
            if overlap <= (ends - starts).sum() / 3:
                words = re.sub(r"(\.\w{2,7})?(\.gz)?$", "", undated).replace("\\", "/").split("/")
                joined[tuple(filter(None, (word.strip("-_. ") for word in words))) or ("home",)] = files
    depth = next(n for n in range(1, 999) if len({words[-n:] for words in joined}) == len(joined))
    names = {file: "/".join(words[-depth:]) for words, files in joined.items() for file in files}
    if names:
        log.warn(
            f"{KEY}: {len(names):,} files of one code, or named alike but for a date, were joined, as "
            f'{some(dict.fromkeys(names.values()))}. If each is another home, set {KEY}.join = "none"'
        )
    return names


def _refuse_a_chain(by_file: dict[Path, list[MeterPart]]) -> None:
    """Homes are read over the same time. Files that follow one another are likelier one home's."""
    spans = sorted((span, file) for file, own in by_file.items() if (span := _span(own))[1])
    if len(spans) < 2:
        return
    starts, ends = np.array([span for span, _ in spans]).T
    slack = np.minimum(MINUTES_PER_DAY, (ends - starts) // 4)
    followed = np.count_nonzero(np.searchsorted(starts, ends + slack, "right") > np.searchsorted(starts, ends - slack))
    never_overlap = len(spans) > 2 and (starts[1:] >= np.maximum.accumulate(ends - slack)[:-1]).all()
    if never_overlap or followed > len(spans) / 2 or followed == len(spans) - 1:
        raise InputError(
            f"{spans[0][1].parent}: {some((file.name for _, file in spans), 3)} follow one another, and name no "
            f'meter. Set {KEY}.join to "all" if they are one home\'s, to "folder" with a folder for each home, or to '
            '"none" if each file is another home'
        )
