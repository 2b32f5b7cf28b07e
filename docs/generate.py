"""Write the three reference pages from the models. `make docs` runs this, and a test keeps them current."""

import inspect
import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from colorpower_cli.plan import STAGES
from stages.calibrate_demand.tables.rows import INPUT_TABLES
from stages.core.runtime.artifacts.row import Column, Row, columns_of
from stages.core.runtime.tables.reporting import Sweep
from stages.core.study import Study
from stages.core.study.base import Keys
from stages.core.study.loading import section_model
from stages.core.study.sources import Source

_GENERATED = "<!-- Written by `make docs` from the models. Edit those, not this page. -->"
_KINDS = {
    str: "text",
    int: "integer",
    float: "number",
    bool: "true or false",
    Path: "path",
    date: "date",
    datetime: "time",
    list[float]: "list of numbers",
}
_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headings, ["---"] * len(headings), *rows))


def _page(title: str, lead: str, parts: Iterable[str]) -> str:
    return "\n\n".join([_GENERATED, f"# {title}", inspect.cleandoc(lead), *parts]) + "\n"


def _limited(kind: str, limits: dict[str, float]) -> str:
    return ", ".join([kind, *(f"{_SIGNS[rule]} {limit:,g}" for rule, limit in limits.items())])


def _kind(annotation: Any) -> str:
    origin, args = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(args[0])
    if origin is Literal:
        return " or ".join(f"`{json.dumps(each)}`" for each in args)
    if origin is tuple:
        return f"list of {_kind(args[0])}s" if args[-1] is ... else "pair"
    if origin is dict:
        return "table"
    if isinstance(annotation, type) and issubclass(annotation, Keys):
        return "table"
    return " or ".join(_kind(each) for each in args if each is not NoneType) if origin else _KINDS[annotation]


def _key_row(name: str, field: FieldInfo) -> tuple[str, ...]:
    limits = {sign: getattr(rule, sign) for rule in field.metadata for sign in _SIGNS if hasattr(rule, sign)}
    if field.is_required():
        default = "required"
    else:
        default = "" if field.default in (None, (), {}, "") else f"`{json.dumps(field.default)}`"
    return f"`{field.alias or name}`", _limited(_kind(field.annotation), limits), default, field.description or ""


def _key_table(fields: dict[str, FieldInfo]) -> str:
    return _table(("Key", "Value", "Default", "Meaning"), (_key_row(name, field) for name, field in fields.items()))


def _sections(model: type[Keys], path: str, title: str) -> Iterator[str]:
    # A section that is described where it stands has its keys elsewhere on the page.
    inner = {
        name: found
        for name, field in model.model_fields.items()
        if (found := section_model(field.annotation)) and not field.description
    }
    shared = {
        name: field
        for name, field in Source.model_fields.items()
        if issubclass(model, Source) and model.model_fields[name].annotation == field.annotation
    }
    yield f"## {title}"
    also = " It takes the [keys of every series](#keys-of-every-series) too." if shared else ""
    yield f"{inspect.getdoc(model)}{also}"
    yield _key_table({name: field for name, field in model.model_fields.items() if name not in inner | shared})
    for name, section in inner.items():
        field = model.model_fields[name]
        header = f"`[[{path}{name}]]`" if get_origin(field.annotation) is tuple else f"`[{path}{name}]`"
        yield from _sections(section, f"{path}{name}.", f"{header}, required" if field.is_required() else header)


def study_keys() -> str:
    lead = """
        A study is a TOML file. It needs only the sections that the stages you run read, and an unknown key is an
        error. Paths are relative to the file. `--set section.key=value` overrides a key for one command.
        """
    series = ("## Keys of every series", str(inspect.getdoc(Source)), _key_table(Source.model_fields))
    return _page("Study keys", lead, (*_sections(Study, "", "Top level"), *series))


def _absent(column: Column) -> str:
    if column.required:
        return "required"
    return "" if column.default is None else f"{column.default:g}" if column.kind is not str else column.default


def _columns(title: str, model: type[Row], last: str) -> Iterator[str]:
    yield title
    yield str(inspect.getdoc(model))
    rows = (
        (
            f"`{each.name}`",
            each.unit,
            _limited(_KINDS[each.kind], each.limits),
            _absent(each) if last == "Default" else ("yes" if each.nullable else ""),
            each.meaning,
        )
        for each in columns_of(model)
    )
    yield _table(("Column", "Unit", "Value", last, "Meaning"), rows)


def input_tables() -> str:
    lead = """
        The tables that a study can name, by study key. Columns may come in any order, and an absent or empty cell
        takes its default. Periods count from 1. [Input files](input-files.md) lists the formats.
        """
    parts = (part for key, model in INPUT_TABLES.items() for part in _columns(f"## `{key}`", model, "Default"))
    return _page("Input tables", lead, parts)


def output_tables() -> str:
    lead = """
        A table is stored as `<out>/<stage>/[<scheme>/]<table>.parquet`, where the study has the inputs for it.
        A month is 30 days, so 1 €/MW/h is 0.72 €/kW-month. A figure in €/h is an expectation for each hour of the
        contract. Level 1 is the least reliable.
        """

    def parts() -> Iterator[str]:
        for stage, tables in ({name: stage.tables for name, stage in STAGES.items()} | {"sweep": (Sweep,)}).items():
            yield f"## {stage}"
            for model in tables:
                yield from _columns(f"### `{model.table_name}`", model, "May be empty")

    return _page("Output tables", lead, parts())


PAGES = {"study-keys.md": study_keys, "input-tables.md": input_tables, "output-tables.md": output_tables}

if __name__ == "__main__":
    for file_name, page in PAGES.items():
        Path(__file__).with_name(file_name).write_text(page(), encoding="utf-8")
