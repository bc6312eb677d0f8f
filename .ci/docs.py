"""Runs the examples in the docs. Rust blocks are doctests, and are not run here.

A `console` block is `$ command` lines, each followed by its output, in which `...` stands for any
text. A `pycon` block is a doctest. A `c` block is a program that must succeed.
Usage: docs.py PREFIX, where the C library is installed, with factorsieve on the PATH.
"""

from __future__ import annotations

import doctest
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def shell(command: str, folder: str, expected: str) -> bool:
    # This is the same program, and need not be built again.
    command = command.replace("cargo run --release --", "factorsieve")
    done = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    status_fits = (done.returncode != 0) == expected.startswith("error")
    if status_fits and doctest.OutputChecker().check_output(
        expected, done.stdout, doctest.ELLIPSIS
    ):
        return True
    print(f"$ {command}\nexited {done.returncode} and printed:\n{done.stdout}not:\n{expected}")
    return False


def run_block(language: str, text: str, folder: str, prefix: str) -> list[bool]:
    if language == "console":
        steps = [step.partition("\n") for step in re.split(r"^\$ ", text, flags=re.M)[1:]]
        return [shell(command, folder, expected) for command, _, expected in steps]
    if language == "pycon":
        test = doctest.DocTestParser().get_doctest(text, {}, "block", None, None)
        return [doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0]
    if language == "c":
        Path(folder, "example.c").write_text(text)
        flags = f"-I{prefix}/include -L{prefix}/lib -Wl,-rpath,{prefix}/lib -lfactorsieve"
        return [shell(f"cc -Wall -Werror example.c {flags} && ./a.out", folder, "...")]
    return []


def main() -> int:
    outcomes: list[bool] = []
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        with tempfile.TemporaryDirectory() as folder:
            for language, text in re.findall(
                r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S
            ):
                outcomes += run_block(language, text, folder, sys.argv[1])
    print(f"{outcomes.count(True)} passed, {outcomes.count(False)} failed")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
