"""A hook through which long work reports progress, without knowing who listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[int], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]


@contextmanager
def _silent(label: str, total: int | None) -> Iterator[Advance]:
    yield lambda steps: None


listener: ContextVar[Listener] = ContextVar("listener", default=_silent)


def task(label: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Open a piece of work; call what it yields with the number of steps just done."""
    return listener.get()(label, total)
