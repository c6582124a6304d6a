"""The one parallel map: joblib on the local cores, or a Dask cluster."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager
from contextvars import ContextVar, copy_context
from functools import lru_cache, partial
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from multical_cli import progress
from multical_cli.errors import InputError, OptionError
from multical_cli.frozen import frozen
from multical_cli.settings.groups.files import RunOptions

Item = TypeVar("Item")
Done = TypeVar("Done")

_WORTH_PROCESSES_SECONDS = 2.5
_CHUNKS_PER_WORKER = 8
_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60

_inside_task: ContextVar[bool] = ContextVar("inside_task", default=False)


@frozen
class Pool:
    jobs: int | None = None
    scheduler: str | None = None

    @classmethod
    def of(cls, options: RunOptions) -> "Pool":
        return cls(options.jobs, options.scheduler)

    def map(self, work: Callable[[Item], Done], items: Sequence[Item], label: str, threads: bool = False) -> list[Done]:
        """Apply `work` to each item, keeping their order. `threads` suits work that releases the GIL.

        Every task runs with one BLAS thread, so the results do not depend on where it ran.
        """
        if _inside_task.get() or len(items) <= 1:
            return [work(item) for item in items]
        results: list[Done] = []
        with progress.task(label, len(items)) as advance:
            run = partial(_run_chunk, work)
            for chunk in self._on_dask(run, items) if self.scheduler else self._locally(run, items, threads):
                results += chunk
                advance(len(chunk))
        return results

    def _locally(self, run: Callable[..., Any], items: Sequence[Item], threads: bool) -> Iterator[Any]:
        if threads and self.jobs != 1:
            import joblib

            # Each has a copy of the context, so that it can report its own progress.
            contexts = [copy_context() for _ in items]
            tasks = (
                joblib.delayed(own.run)(run, [item], limit=False) for own, item in zip(contexts, items, strict=True)
            )
            yield from joblib.Parallel(self._cores(len(items)), backend="threading", return_as="generator")(tasks)
            return
        # Starting processes takes a second or so: stay here while the rest looks quicker than that.
        done, started = 0, time.perf_counter()
        while done < len(items):
            yield run(items[done : done + 1])
            done += 1
            left = len(items) - done
            is_long = left > 1 and left * (time.perf_counter() - started) / done > _WORTH_PROCESSES_SECONDS
            if is_long and (jobs := self._cores(left)) > 1:
                import joblib

                tasks = (joblib.delayed(run)(chunk) for chunk in _chunks(items[done:], jobs))
                try:
                    yield from joblib.Parallel(jobs, return_as="generator", max_nbytes=None)(tasks)
                except BrokenExecutor:
                    raise InputError(
                        "A worker process died, most likely for lack of memory. Try fewer --jobs."
                    ) from None
                return

    def _cores(self, most: int) -> int:
        """Return how many cores to use. joblib takes a while to load, and a short batch never asks."""
        if self.jobs:
            return min(self.jobs, most)
        import joblib

        return min(joblib.cpu_count(), most)

    def _on_dask(self, run: Callable[..., Any], items: Sequence[Item]) -> Iterator[Any]:
        try:
            import distributed
        except ImportError:
            raise OptionError("--scheduler needs Dask. Install multical-cli with its [dask] extra.") from None
        try:
            client = distributed.Client(self.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {self.scheduler}: {error}\n"
                "Check the address, or leave out --scheduler to use this machine."
            ) from None
        with client:
            chunks = _chunks(items, max(1, sum(client.nthreads().values())))
            try:
                for future in client.map(run, chunks, pure=False):
                    while not future.done():
                        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
                        time.sleep(0.05)
                    yield future.result()
            except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
                raise InputError(
                    f"The Dask cluster at {self.scheduler} could not finish the work: {error}\n"
                    "Check that its workers are up and have enough memory, or leave out --scheduler."
                ) from None


def one_blas_thread() -> AbstractContextManager[Any]:
    """Return a context in which BLAS and OpenMP keep to one thread."""
    return _thread_pools(len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _thread_pools(module_count: int) -> ThreadpoolController:
    """Find the loaded libraries' thread pools. That takes milliseconds, so it is redone only after an import."""
    return ThreadpoolController()


def _chunks(items: Sequence[Item], workers: int) -> list[Sequence[Item]]:
    size = -(-len(items) // (workers * _CHUNKS_PER_WORKER))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _run_chunk(work: Callable[[Item], Done], items: Sequence[Item], limit: bool = True) -> list[Done]:
    token = _inside_task.set(True)
    try:
        if not limit:
            return [work(item) for item in items]
        with one_blas_thread():
            return [work(item) for item in items]
    finally:
        _inside_task.reset(token)
