"""Passing the arguments of a function or a command on to the records that hold them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

T = TypeVar("T")


def picked(record: type[T], given: Mapping[str, Any]) -> T:
    """A dataclass, from those of the arguments that are named like its fields."""
    names = {field.name for field in fields(record)}  # type: ignore[arg-type]
    return record(**{name: value for name, value in given.items() if name in names})
