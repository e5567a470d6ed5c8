import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any


class ActiveSmcError(Exception):
    """`code` is one of the library's stable codes, such as "invalid-data"."""

    def __init__(self, message: str, code: str = "invalid-option") -> None:
        super().__init__(message)
        self.code = code


class ActiveSmcWarning(UserWarning):
    """A reason why an answer may be wrong, or advice about the model."""


@dataclass(frozen=True)
class Caveat:
    """A warning as a result keeps it."""

    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def caveats_in(described: Iterable[Mapping[str, Any]]) -> list[Caveat]:
    return [Caveat(each["code"], each["message"]) for each in described]


def warn_of(caveats: Iterable[Caveat]) -> None:
    """The warnings point at the caller of the public function that calls this."""
    for caveat in caveats:
        warnings.warn(str(caveat), ActiveSmcWarning, stacklevel=3)
