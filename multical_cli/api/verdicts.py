"""What a run says of the verdicts of `--reliability`."""

import pandas as pd

from multical_cli.messages import Messages, counted, listing

_NAMING = ("question", "outcome", "answer", "level", "group")


def warn_of_verdicts(rows: pd.DataFrame, table: str, messages: Messages) -> None:
    """Say how many of a table's figures are suppressed, and name those that someone must review."""
    if "reliability" not in rows:
        return
    verdicts = rows["reliability"]
    if not verdicts.any():
        messages.warn("--reliability has no effect: the standard is for shares, and none is estimated.")
    if count := int((verdicts == "suppress").sum()):
        messages.note(
            f"The report leaves out {counted(count, 'figure')} as unreliable by NCHS's standard. The file of {table} "
            "keeps every figure, with its verdict under reliability, so it is no copy for a client."
        )
    doubted = rows.loc[verdicts == "review", [name for name in _NAMING if name in rows]].drop_duplicates()
    if len(doubted):
        names = (" ".join(filter(None, words)) for words in doubted.itertuples(index=False))
        messages.warn(
            f"NCHS's standard asks for a review before these are published: {listing(names)}. Each has under 8 degrees "
            "of freedom, is 0% or 100%, or has a complement that is unreliable."
        )
