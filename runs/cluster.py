"""Connecting to a Dask cluster that the user has started."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.version import build
from dutyalloc.runs.workers import ClusterError, Workers

CONNECT_SECONDS = 4


def _builds(client: Any) -> dict[str, str]:
    def installed() -> str:  # local, so that it travels as code to workers that lack it
        try:
            from dutyalloc.cases.version import build

            return f"dutyalloc {build()}"
        except ImportError as error:
            return f"no usable dutyalloc ({error})"

    return dict(client.run(installed))


@contextmanager
def open_cluster(address: str, note: Callable[[str], None]) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: install dutyalloc with the extra "cluster"') from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("scheduler: expected an address such as tcp://127.0.0.1:8786")
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its tracebacks would bury our errors
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask raises many kinds, for bad addresses, TLS settings and silence
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    def check() -> None:
        if client.status != "running":
            raise ClusterError(f"the connection to the scheduler at {address} was lost")

    try:
        others = [
            f"the worker {name} has {has}" for name, has in _builds(client).items() if has != f"dutyalloc {build()}"
        ]
        if others:
            raise InputError(*others, f"install dutyalloc {build()} on every worker")
        threads = sum(client.nthreads().values())
        if not threads:
            note(f"the scheduler at {address} has no workers yet; the jobs wait for them")
        cancel = distributed.Event(client=client)
        try:
            yield Workers(client.get_executor(pure=False), max(threads, 1), cancel, check)
        except Exception:
            with suppress(Exception):
                check()
                cancel.set()
            raise
    finally:
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)
