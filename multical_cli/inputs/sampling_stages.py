"""The roles of `--cluster A,B` and `--fpc A,B`, which have a column for each stage of sampling."""

from collections.abc import Iterable

from multical_cli.columns.references import splits
from multical_cli.columns.source import Source
from multical_cli.settings.values import CutAtCommas


def role_at(option: str, stage: int) -> str:
    """Return the role of an option's column for a stage, from 1. The first stage's is the option's own name."""
    return option if stage == 1 else f"{option} {stage}"


def roles_of(option: str, roles: Iterable[str]) -> list[str]:
    """Return those of the `roles` that are this option's, in their order."""
    return [role for role in roles if role.partition(" ")[0] == option]


def words_by_stage(option: str, text: str | None, source: Source | None) -> dict[str, str]:
    """Return the word for each stage, by its role. A comma in a column's own name ends nothing."""
    if not text or not source or source.matches(text):
        return {option: text} if text else {}

    def is_known(word: str) -> bool:
        return bool(source.matches(word)) or any(all(map(source.matches, cut)) for cut in splits(word, ":"))

    cut = CutAtCommas.of(text)
    words = [piece.strip() for piece in cut.pieces]
    if not all(map(is_known, words)):
        words = cut.rejoined(is_known, len(words))
    return {role_at(option, stage): word or "," for stage, word in enumerate(words, 1)}
