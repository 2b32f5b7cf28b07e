"""What a reader has to tell the user beside its result."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

LISTED = 5
ELSEWHERE = "a file is on another clock than UTC"  # among the findings, with its file and that clock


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

    def absorb(self, others: list["Log"]) -> None:
        """Of remarks that differ only in their file and their figures, the first few stand for all."""
        for other in others:
            self.findings = other.findings | self.findings
        for text in _thinned([text for other in others for text in other.understood]):
            self.say(text)
        for text in _thinned([text for other in others for text in other.warnings]):
            self.warn(text)


def _thinned(texts: list[str]) -> list[str]:
    alike: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        alike.setdefault(re.sub(r"^.*?\.[A-Za-z]{2,7}\b|\d[\d,.]*", "", text), []).append(text)
    for own in alike.values():
        if len(own) > LISTED:
            own[LISTED - 1 :] = [f"{own[LISTED - 1]} (and {len(own) - LISTED:,} more like it)"]
    return [text for own in alike.values() for text in own]


def some(items: Iterable[object], limit: int = LISTED) -> str:
    """The first few of an iterable, and how many more there are."""
    texts = [str(each) for each in items]
    return ", ".join(texts[:limit]) + (f" and {len(texts) - limit:,} more" if len(texts) > limit else "")
