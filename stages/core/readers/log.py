"""What a reader has to tell the user beside its result."""

from collections.abc import Iterable
from dataclasses import dataclass, field

LISTED = 5


@dataclass
class Log:
    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: dict[str, str] = field(default_factory=dict)  # the first file of each, for checks across files

    def say(self, text: str) -> None:
        if text not in self.understood:
            self.understood.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def absorb(self, other: "Log") -> None:
        self.findings = other.findings | self.findings
        for text in other.understood:
            self.say(text)
        for text in other.warnings:
            self.warn(text)


def some(items: Iterable[object], limit: int = LISTED) -> str:
    """The first few of an iterable, and how many more there are."""
    texts = [str(each) for each in items]
    return ", ".join(texts[:limit]) + (f" and {len(texts) - limit:,} more" if len(texts) > limit else "")
