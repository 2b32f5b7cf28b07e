"""The base of every table's row model. Schemas, checks and the reference all derive from the models."""

from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, ClassVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    stage_name: ClassVar[str]
    table_name: ClassVar[str]
    only_scheme: ClassVar[str | None]  # where just one scheme writes it
    # Where room is short, these columns stay longest, the first above all. Of the others, the last go first.
    foremost: ClassVar[tuple[str, ...]] = ()
    details: ClassVar[tuple[str, ...]] = ()  # columns that a summary leaves out

    def __init_subclass__(cls, table: str = "", scheme: str | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls.table_name, cls.only_scheme = table, scheme


def column(unit: str, meaning: str, default: Any = ..., **limits: float) -> Any:
    """A column. `limits` are pydantic's ge, gt and le."""
    return Field(default, description=meaning, json_schema_extra={"unit": unit}, **limits)  # type: ignore[call-overload]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Any  # str, int, float, bool, date, datetime or list[float]
    nullable: bool
    required: bool
    default: Any
    unit: str
    meaning: str
    limits: dict[str, float]


@cache
def columns_of(model: type[Row]) -> tuple[Column, ...]:
    found = []
    for name, field in model.model_fields.items():
        is_union = get_origin(field.annotation) in (Union, UnionType)
        kinds = get_args(field.annotation) if is_union else (field.annotation,)
        assert isinstance(field.json_schema_extra, dict)
        found.append(
            Column(
                name=name,
                kind=kinds[0],
                nullable=NoneType in kinds,
                required=field.is_required(),
                default=None if field.is_required() else field.default,
                unit=str(field.json_schema_extra["unit"]),
                meaning=field.description or "",
                limits={
                    op: getattr(rule, op) for rule in field.metadata for op in ("ge", "gt", "le") if hasattr(rule, op)
                },
            )
        )
    return tuple(found)


def tables_of(base: type[Row]) -> tuple[type[Row], ...]:
    """Every table that derives from a stage's base row."""
    return tuple(table for child in base.__subclasses__() for table in (child, *tables_of(child)) if table.table_name)
