"""Running work on this machine's cores, and stopping it cleanly."""

import math
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

from .errors import InputError, flag

Task = TypeVar("Task")
Process = TypeVar("Process")
Result = TypeVar("Result")

#: How often progress is reported, s.
TICK = 0.25
#: What a batch system, a closed terminal or Ctrl-Break sends to stop a program.
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
#: For how long a repeat of such a signal is ignored, so that it cannot cut the tidying up short, s.
_TIDYING = 5.0


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Treat `STOP_SIGNALS` as Ctrl-C, and then exit with the status that a shell gives for the signal."""
    received, received_at = 0, -math.inf

    def interrupt(number: int, _: object) -> None:
        nonlocal received, received_at
        if time.monotonic() - received_at > _TIDYING:
            received, received_at = number, time.monotonic()
            raise KeyboardInterrupt

    for number in STOP_SIGNALS:
        if signal.getsignal(number) == signal.SIG_DFL:  # under nohup, SIGHUP stays ignored
            signal.signal(number, interrupt)
    try:
        yield
    finally:
        if received:
            raise SystemExit(128 + received)


def check_jobs(jobs: int | None) -> None:
    """Refuse a number of jobs with which nothing would be done."""
    if jobs is not None and jobs < 1:
        raise InputError(f"{flag('--jobs')} is {jobs}. Give 1 or more.")


def in_parallel(
    work: Callable[[Task, Process], Result],
    tasks: Iterable[Task],
    jobs: int | None,
    new_process: Callable[[], AbstractContextManager[Process]],
    reusable: Callable[[Result], bool] = lambda result: False,
    tick: Callable[[], None] = lambda: None,
) -> Generator[tuple[Task, Result], None, None]:
    """Yield each task with its result as it ends. Closing the generator ends all processes.

    Each job has a thread, which waits for a process of its own. A process gets another task only if its
    result is `reusable`. `jobs` defaults to one for each core. `tick` is called every `TICK` seconds, in the
    caller's thread.
    """
    from loky import cpu_count

    # Not `concurrent.futures`: an interrupt within its `wait` can leave a lock held, and the program hangs.
    waiting = deque(tasks)
    left = len(waiting)
    ended: SimpleQueue[tuple[Task, Result] | BaseException] = SimpleQueue()
    processes: list[ExitStack] = []
    starting = threading.Lock()

    def serve(ending: ExitStack) -> None:
        process = None
        try:
            while True:
                with starting:
                    if not waiting:
                        return
                    task = waiting.popleft()
                    if process is None:
                        process = ending.enter_context(new_process())
                result = work(task, process)
                if not reusable(result):
                    process = None
                    ending.close()
                ended.put((task, result))
        except BaseException as error:
            ended.put(error)

    threads = []
    try:
        for _ in range(min(left, jobs or cpu_count())):
            processes.append(ExitStack())
            threads.append(threading.Thread(target=serve, args=[processes[-1]]))
            threads[-1].start()
        while left:
            try:
                outcome = ended.get(timeout=TICK)
            except Empty:
                tick()
                continue
            if isinstance(outcome, BaseException):
                raise outcome
            left -= 1
            yield outcome
            tick()
    finally:
        with starting:
            waiting.clear()
        for ending in processes:
            with suppress(IndexError):  # its thread closed it at the same moment
                ending.close()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
