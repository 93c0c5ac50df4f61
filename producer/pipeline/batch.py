"""Many jobs in one run. One that fails does not stop the others."""

from __future__ import annotations

import os
import traceback
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event
from typing import Protocol

from producer.errors import BuildError, JobError, ProduceError
from producer.job.document import Document, read_document
from producer.pipeline.loading import LoadedJob, load_job
from producer.pipeline.result import BuildResult
from producer.pipeline.stages import Options, up_to_date
from producer.pipeline.workers import Workers, open_workers

JOB_SUFFIXES = (".yaml", ".yml")


class Observer(Protocol):
    """Hears of a batch as it runs, from several threads."""

    def progress(self, job: str, label: str, done: int, total: int) -> None: ...

    def alert(self, job: str, message: str) -> None: ...

    def finished(self, result: BuildResult) -> None: ...


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path]
    settings: Sequence[str] = ()
    output: str | None = None
    force: bool = False
    dry_run: bool = False
    workers: int | None = None
    scheduler: str | None = None


class Batch:
    def __init__(self, request: Request, observer: Observer) -> None:
        self._request, self._observer = request, observer
        self._results: dict[str, BuildResult] = {}
        self._stopping = Event()
        self.errors: list[ProduceError] = []

    def run(self) -> list[BuildResult]:
        """A result for each job, in the order given."""
        files = job_files(self._request.paths)
        if self._request.output is not None and len(files) > 1:
            raise JobError(f"--output names one product, but there are {len(files)} jobs")
        jobs = self._without_shared_outputs(self._load(files))
        if pending := [job for job in jobs if not self._skip(job)]:
            with open_workers(self._request.workers, self._request.scheduler) as workers:
                self._build_all(pending, workers)
        return [self._results[str(file)] for file in files if str(file) in self._results]

    def _load(self, files: list[Path]) -> list[LoadedJob]:
        documents: list[Document] = []
        for file in files:
            try:
                documents.append(read_document(file, self._request.settings, self._request.output))
            except ProduceError as error:
                self._fail(str(file), error)
        bases = {base.resolve() for document in documents for base in document.files[1:]}
        jobs = []
        for document in documents:
            is_whole = {"output", "product"} <= document.root.plain().keys()
            if not is_whole and document.files[0].resolve() in bases:
                continue  # settings that the others share, not a job
            try:
                jobs.append(load_job(document))
            except ProduceError as error:
                self._fail(str(document.path), error)
        return jobs

    def _without_shared_outputs(self, jobs: list[LoadedJob]) -> list[LoadedJob]:
        by_output: dict[str, list[LoadedJob]] = defaultdict(list)
        for loaded in jobs:
            by_output[os.path.realpath(loaded.job.output)].append(loaded)
        for output, rivals in by_output.items():
            for loaded in rivals if len(rivals) > 1 else ():
                others = ", ".join(str(rival.name) for rival in rivals if rival is not loaded)
                error = JobError(f"{output} is also the output of {others}; rename one", "output")
                loaded.document.locate(error)
                self._fail(str(loaded.name), error, loaded)
        return [rivals[0] for rivals in by_output.values() if len(rivals) == 1]

    def _skip(self, loaded: LoadedJob) -> bool:
        if self._request.force or self._request.dry_run:
            return False
        try:
            result = up_to_date(loaded)
        except ProduceError:
            return False  # the build meets the same fault, and reports it
        if result:
            self._finish(result)
        return result is not None

    def _build_all(self, jobs: list[LoadedJob], workers: Workers) -> None:
        if len(jobs) == 1:
            self._build(jobs[0], workers, alone=True)
            return
        with ThreadPoolExecutor(workers.count, "produce-job") as drivers:
            try:
                list(drivers.map(partial(self._build, workers=workers, alone=False), jobs))
            except BaseException:
                self._stopping.set()
                drivers.shutdown(wait=False, cancel_futures=True)
                workers.abandon()
                raise

    def _build(self, loaded: LoadedJob, workers: Workers, alone: bool) -> None:
        name = str(loaded.name)

        def progress(label: str, done: int, total: int) -> None:
            if self._stopping.is_set():
                raise CancelledError
            self._observer.progress(name, label, done, total)

        alert = partial(self._observer.alert, name)
        options = Options(self._request.force, self._request.dry_run, alert)
        try:
            self._finish(workers.run(loaded, options, progress, alone))
        except Exception as error:
            if not self._stopping.is_set():
                self._fail(name, as_produce_error(error), loaded)

    def _fail(self, name: str, error: ProduceError, loaded: LoadedJob | None = None) -> None:
        self.errors.append(error)
        self._finish(
            BuildResult(
                status="failed",
                job=name,
                product=loaded.job.product if loaded else None,
                output=loaded.job.output if loaded else None,
                errors=[str(problem) for problem in error.problems],
            )
        )

    def _finish(self, result: BuildResult) -> None:
        self._results[str(result.job)] = result
        self._observer.finished(result)


def job_files(paths: Iterable[Path]) -> list[Path]:
    """The files named, and those in the folders named but for names that start with `_` or `.`."""
    files: dict[str, Path] = {}
    for path in paths:
        found = _in_folder(path) if os.path.isdir(path) else [path]  # noqa: PTH112
        for file in found:
            files.setdefault(os.path.realpath(file), file)
    return list(files.values())


def _in_folder(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in JOB_SUFFIXES and path.name[0] not in "_." and path.is_file()
    ]
    if not files:
        raise JobError(f"{folder} holds no job files (*.yaml or *.yml)")
    return files


def as_produce_error(error: Exception) -> ProduceError:
    """An unforeseen exception as an error that says where it arose, without a traceback."""
    if isinstance(error, ProduceError):
        return error
    frames = traceback.extract_tb(error.__traceback__)
    place = f" at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
    return BuildError(f"unexpected {type(error).__name__}{place}: {error}; please report this")
