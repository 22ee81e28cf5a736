"""The same runs on a Dask cluster. Shops, code and results all travel through the scheduler."""

import uuid
from collections.abc import Callable, Generator, Sequence
from itertools import islice

from peakshift.experiments.studies.workers import Failure, Item, Outcome
from peakshift.problems.errors import InputError

CONNECT_SECONDS = 10
QUEUED_A_WORKER = 4
_ADVICE = "Install the same version of peakshift where the scheduler runs, and on every worker."


def on_cluster(
    function: Callable[[Item], Outcome],
    items: Sequence[Item],
    address: str,
    tell: Callable[[str], None],
) -> Generator[tuple[Item, Outcome | Failure], None, None]:
    """Each item with its outcome, as they finish. Dask gives a dead worker's item to another."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it with: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.run_on_scheduler(_needs_the_package)
        except ImportError as error:
            raise InputError(
                f"the Dask scheduler at {address} cannot import peakshift ({error}). {_ADVICE}"
            ) from None
        if not client.nthreads():
            tell(f"The scheduler has no workers yet. Start some with `dask worker {address}`.")
        waiting, finished = iter(items), as_completed(loop=client.loop)
        sent: dict[str, Item] = {}

        def top_up() -> None:
            # A bounded queue keeps thousands of shops out of the scheduler's memory.
            room = QUEUED_A_WORKER * max(len(client.nthreads()), 8) - len(sent)
            for item in islice(waiting, max(room, 0)):
                future = client.submit(function, item, key=f"peakshift-{uuid.uuid4().hex}")
                sent[future.key] = item
                finished.add(future)

        top_up()
        for future in finished:
            try:
                outcome = future.result()
            except Exception as error:
                advice = f". {_ADVICE}" if isinstance(error, ImportError) else ""
                outcome = Failure(f"{type(error).__name__}: {error}{advice}")
            future.release()
            yield sent.pop(future.key), outcome
            if client.status != "running":
                raise ConnectionError(f"the scheduler at {address} has gone")
            top_up()


def _needs_the_package() -> None:
    """A scheduler unpickles each run. One that can unpickle this function has the package."""
