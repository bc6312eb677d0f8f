"""Runs the examples in the docs. Rust blocks are doctests, and are not run here.

A `console` block is `$ command` lines, each followed by its output, in which `...` stands for any
text. The `pycon` blocks of a page are one doctest. A `c` or `fortran` block is a program that must
succeed, and print any `text` block that follows it.
Usage: docs.py PREFIX, where the C library is installed, with factorsieve on the PATH.
"""

from __future__ import annotations

import doctest
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def shell(command: str, folder: str, expected: str) -> bool:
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


def run_page(page: str, folder: str, prefix: str) -> Iterator[bool]:
    blocks = re.findall(r"^```(\S*)\n(.*?)^```", page, re.M | re.S)
    flags = f"-I{prefix}/include -L{prefix}/lib -Wl,-rpath,{prefix}/lib -lfactorsieve"
    compilers = {
        "c": "cc -Wall -Werror -x c",
        "fortran": f"gfortran -O2 -std=f2018 {prefix}/include/factorsieve.f90 -ffree-form -x f95",
    }
    for (language, text), following in zip(blocks, [*blocks[1:], ("", "")]):
        if language == "console":
            for step in re.split(r"^\$ ", text, flags=re.M)[1:]:
                command, _, expected = step.partition("\n")
                yield shell(command, folder, expected)
        elif language in compilers:
            Path(folder, "example").write_text(text)
            expected = following[1] if following[0] == "text" else "..."
            yield shell(f"{compilers[language]} example {flags} && ./a.out", folder, expected)
    if python := "".join(text for language, text in blocks if language == "pycon"):
        test = doctest.DocTestParser().get_doctest(python, {}, "page", None, None)
        os.chdir(folder)
        yield doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0
        os.chdir(ROOT)


def main() -> int:
    outcomes: list[bool] = []
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        with tempfile.TemporaryDirectory() as folder:
            outcomes += run_page(page.read_text(), folder, sys.argv[1])
    print(f"{outcomes.count(True)} passed, {outcomes.count(False)} failed")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
