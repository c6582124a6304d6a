"""Replace one command's files in a folder, whole or not at all.

New files are staged in a hidden folder. The old record leaves first and the new one arrives last, so even after
a kill, a record is only ever seen beside the files that it lists.
"""

import os
import shutil
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from multical_cli.errors import InputError
from multical_cli.messages import printable


def check_writable(folder: Path) -> None:
    """Check that the folder can be written into, so as to fail before the work rather than after it."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise _unwritable(folder, error.strerror) from None
    if not existing.is_dir():
        raise _unwritable(folder, f"{existing.name} is a file")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise _unwritable(folder, "permission denied")


@contextmanager
def replacing(folder: Path, record: str, listed: Callable[[Path], list[str]], inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield a place to write new files, and move them in if all goes well.

    `listed` gives the files that a record names. They are stale, and so are those of a run that was killed.
    """
    created = [path for path in (folder, *folder.absolute().parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            staging = folder / f".{record}.partial"
            earlier = [name for place in (folder, staging / "old", staging / "new") for name in listed(place / record)]
            shutil.rmtree(staging, ignore_errors=True)
            try:
                (staging / "new").mkdir(parents=True)
                (staging / "old").mkdir()
                yield staging / "new"
                _move_in(folder, staging, record, earlier, inputs)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except BaseException as error:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise _unwritable(folder, error.strerror or str(error)) from None
        raise


def _unwritable(folder: Path, reason: str | None) -> InputError:
    return InputError(
        f"Cannot write to {printable(str(folder))}: {reason}. Nothing there was changed. Mend that, or choose "
        "another --out."
    )


def _move_in(folder: Path, staging: Path, record: str, earlier: list[str], inputs: Sequence[Path]) -> None:
    new = sorted((path.name for path in (staging / "new").iterdir()), key=lambda name: (name == record, name))

    def is_input(path: Path) -> bool:
        return path.exists() and any(each.exists() and path.samefile(each) for each in inputs)

    for name in new:
        if is_input(folder / name) or (folder / name).is_dir():
            raise _unwritable(
                folder,
                f"{name} is "
                f"{'a folder' if (folder / name).is_dir() else 'an input of this run, and would be overwritten'}",
            )
        with (staging / "new" / name).open("r+b") as stream:
            os.fsync(stream.fileno())
    old = [
        name
        for name in dict.fromkeys([record, *new, *earlier])
        if (folder / name).is_file() and not is_input(folder / name)
    ]
    moves = [(folder / name, staging / "old" / name) for name in old] + [
        (staging / "new" / name, folder / name) for name in new
    ]
    with _uninterrupted():
        for done, (source, target) in enumerate(moves):
            try:
                source.replace(target)
            except OSError:
                for back, moved in reversed(moves[:done]):
                    moved.replace(back)
                raise


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, so that runs take turns. The system drops it if a run is killed."""
    if os.name != "posix":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off signals during the last renames, so that the run completes."""
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = [signal.signal(number, signal.SIG_IGN) for number in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, handlers, strict=True):
            signal.signal(number, handler)
