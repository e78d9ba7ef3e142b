"""Rewords what the command says, in the user's own names and keywords."""

from __future__ import annotations

import keyword
import re
from typing import Any

from ._market import Market
from ._stamps import spell

# A value follows a flag if it is a number or a date, or names assets, or is one of the words that flags take.
FLAG = re.compile(
    r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)"
    r"(?:[ =](-?\d(?:[\w:/.+-]*\w)?%?|[^\s=]+=[^\s=]*\w|"
    r"(?:prices|relatives|(?:percent-|cumulative-)?log-[a-z-]+|returns|(?:cumulative-)?percent|cumulative|"
    r"fraction|observations|first|last|wide|long|single|ymd|dmy|mdy|point|comma|dates|units|[a-z]+-end)\b))?")


def keyword_of(flag: str) -> str:
    name = flag.replace("-", "_")
    return name + "_" if keyword.iskeyword(name) else name


def reword_flag(found: re.Match[str]) -> str:
    name = keyword_of(found[1])
    if found[2] is None:
        return name + "="
    whole = re.fullmatch(r"-?\d+(\.\d+)?", found[2])
    return f"{name}={found[2]}" if whole else f'{name}="{found[2]}"'


class Wording:
    """Knows what each temporary file stands for."""

    def __init__(self, folder: str, names: dict[str, str], market: Market | None) -> None:
        self.names = names
        self.market = market
        self.files = re.compile(
            rf"(?:weights:file=)?{re.escape(folder)}/(\w+\.\w+)(?:(?:,|;|%3B)blank=hold)?")

    def text(self, text: str) -> str:
        text = FLAG.sub(reword_flag, text.replace(" -s ", " "))
        text = self.files.sub(lambda found: self.names.get(found[1], found[1]), text)
        # The command says whose weights they are, and then which file.
        text = re.sub(r"strategy weights: ", "", text)
        text = re.sub(r"^(.+?): \1: ", r"\1: ", text)
        if self.market is not None and text.startswith("prices"):
            text = re.sub(r"\blines? (\d+)", self.row, text)
        return text

    def row(self, found: re.Match[str]) -> str:
        assert self.market is not None
        row = int(found[1]) - 2  # the command counts as in a CSV file
        index = self.market.table.index
        return f"row {spell(index[row])}" if 0 <= row < len(index) else found[0]

    def json(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self.json(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.json(item) for item in value]
        return self.text(value) if isinstance(value, str) and ("/" in value or " -" in value) else value

    def html(self, page: str) -> str:
        """A name stands in markup and in scripts alike, so it loses what either would read as syntax."""
        harmless = str.maketrans("<>&\"'\\\n", "‹›＆”’∖ ")
        return self.files.sub(lambda found: self.names.get(found[1], found[1]).translate(harmless), page)
