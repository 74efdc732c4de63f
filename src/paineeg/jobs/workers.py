"""Processes that work side by side within one job."""

import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor


def _end_with_parent() -> None:
    """Or a killed job's workers would go on writing, and keep its GPU."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def forked_workers(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _end_with_parent)
