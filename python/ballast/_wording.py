"""Rewords what the command says, in the user's own names and keywords."""

from __future__ import annotations

import keyword
import re
from typing import Any

# What follows a flag is its value if it is a placeholder, a number, a date, NAME=value, or a word for flags.
FLAG = re.compile(
    r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)"
    r"(?:[ =]([A-Z]{4,}\b|-?\d(?:[\w:/.+-]*\w)?%?|[^\s=]+=[^\s=]*\w|"
    r"(?:prices|relatives|log-[a-z]+|returns|(?:cumulative-)?percent|cumulative|"
    r"fraction|observations|first|last|wide|long|single|ymd|dmy|mdy|point|comma|dates|units|[a-z]+-end)\b))?")

# A report's headline has the first strategy's name and its parameters apart.
HEADLINE = re.compile(r'"text":"weights","note":"(file=[^"]*?)(?: · |(?="))')


def keyword_of(flag: str) -> str:
    name = flag.replace("-", "_")
    return name + "_" if keyword.iskeyword(name) else name


def reword_flag(found: re.Match[str]) -> str:
    name = keyword_of(found[1])
    if found[2] is None:
        return name if found.string[found.end():].startswith((":", '"')) else name + "="
    bare = re.fullmatch(r"-?\d+(\.\d+)?|[A-Z]+", found[2])
    return f"{name}={found[2]}" if bare else f'{name}="{found[2]}"'


class Wording:
    """Knows what each temporary file stands for."""

    def __init__(self, folder: str, names: dict[str, str], labels: dict[str, Any]) -> None:
        """names has the user's name for each file, and labels the user's label for each asset."""
        self.names = names
        self.renamed = {name: label for name, label in labels.items() if name != str(label)}
        self.files = re.compile(rf"(?:(?:weights|index):file=)?{re.escape(folder)}/(\w+(?:\.\w+)?)"
                                r"(?:(?:,|;|%3B)(?:blank=hold|period=none|input=[a-z-]+))?")

    def text(self, text: str) -> str:
        text = FLAG.sub(reword_flag, text.replace(" -s ", " "))
        text = self.files.sub(lambda found: self.names.get(found[1], found[1]), text)
        text = re.sub(r"\b(blank|period)=([a-z]+)", r'\1="\2"', text)
        # The command says whose weights they are, and then which file.
        return re.sub(r"^(.+?): \1: ", r"\1: ", text.replace("strategy weights: ", ""))

    def assets(self, text: str) -> str:
        """Gives back their labels to the assets that had to be renamed."""
        if not self.renamed:
            return text
        names = "|".join(map(re.escape, sorted(self.renamed, key=len, reverse=True)))
        return re.sub(rf"(?<!\w)({names})(?!\w)", lambda found: repr(self.renamed[found[1]]), text)

    def json(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self.json(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.json(item) for item in value]
        return self.text(value) if isinstance(value, str) and (" " in value or "/" in value) else value

    def html(self, page: str) -> str:
        """A name stands in markup and in scripts alike, so it loses what either would read as syntax."""
        harmless = str.maketrans("<>&\"'\\\n", "‹›＆”’∖ ")
        page = HEADLINE.sub(r'"text":"weights:\1","note":"', page)
        return self.files.sub(lambda found: self.names.get(found[1], found[1]).translate(harmless), page)
