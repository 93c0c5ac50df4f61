"""Prints a Markdown table of medians, ratios and peak memory."""

import argparse
import multiprocessing
import os
import platform
import tempfile
from contextlib import nullcontext
from fnmatch import fnmatch
from importlib.metadata import version
from pathlib import Path

from .cases import REAL_IMAGES, SCALE, SPEED, Case, Input
from .measure import in_turn


def main() -> None:
    names = ", ".join(case.name for case in SPEED + SCALE)
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__, epilog=f"Cases: {names}")
    parser.add_argument("patterns", nargs="*", help="such as 'npje-*'; by default all but scale-*")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="keeps the inputs here for another run")
    options = parser.parse_args()
    chosen = [c for c in SPEED + SCALE if any(fnmatch(c.name, p) for p in options.patterns)]
    if options.patterns and not chosen:
        parser.error(f"no case matches; they are {names}")

    imagery = "Pléiades, mirrored" if REAL_IMAGES[0].exists() else "synthetic"
    peers = ", ".join(f"{name} {version(name)}" for name in ("rasterio", "sarkit"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"{peers}; imagery: {imagery}; medians of {options.repeats}\n")
    print("| Case | Ours | Against | Result | Target |\n|---|---|---|---|---|")
    with nullcontext(options.folder) if options.folder else tempfile.TemporaryDirectory() as folder:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for case in chosen or SPEED:
            print(_row(case, Path(folder).resolve(), options.repeats), flush=True)


def _row(case: Case, folder: Path, repeats: int) -> str:
    # In a process of its own, since a child's peak memory starts from its parent's.
    with multiprocessing.get_context("fork").Pool(1) as maker:
        maker.apply(_make_inputs, (case.inputs, folder))
    figures = in_turn(case.commands, folder, repeats)
    ours, other, *_ = [*(f"{f.seconds:.2f} s, {f.peak_mib:.0f} MiB" for f in figures), ""]
    return f"| {case.name} | {ours} | {other} | {case.result(figures, folder)} | {case.target} |"


def _make_inputs(wanted: list[Input], folder: Path) -> None:
    from . import inputs

    for function, name, arguments in wanted:
        getattr(inputs, function)(folder, name, **arguments)


if __name__ == "__main__":
    main()
