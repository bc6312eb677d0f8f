"""Finds code that a vector routine calls, and that was compiled for the baseline CPU.

A routine gets its kernel's instructions only in what is inlined into it. So each call that is left
in one must be meant: to a function that the source marks `#[inline(never)]` or `#[cold]`, or to a
part of the standard library that has no loop worth vectorizing.
Usage: inlining.py BINARY, an x86-64 release build with its symbols.
"""

from __future__ import annotations

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "crates" / "factorsieve" / "src"
ROUTINE = re.compile(r"<.*factorsieve::.*(?<!simd)::avx(2|512)(::h\w{16})?(\.llvm\.\d+)?>:$")
# Panics, allocation, copies, and arithmetic that no vector unit has.
HARMLESS = re.compile(
    r"panic|_fail|unwind|Unwind|::drop|alloc|^_*mem|^free$|^posix_memalign$|^libm::|^__\w+i[2-4]$|^__(float|fix)"
    r"|^core::num::int_sqrt|^hashbrown::|::hash::|^std::sync::"
)


def symbols_at(binary: str) -> dict[int, str]:
    """The function that each address names, also by way of a slot that the loader fills."""
    names = {}
    for line in run("nm", "--demangle", "--defined-only", binary):
        address, _, name = line.split(" ", 2)
        names[int(address, 16)] = name
    for line in run("objdump", "--dynamic-reloc", binary):
        if slot := re.match(r"(\w+) R_\w+ +(?:\*ABS\*\+0x(\w+)|(\w+))", line):
            names[int(slot[1], 16)] = slot[3] or names.get(int(slot[2], 16), "")
    return names


def calls_of_routines(binary: str) -> Iterator[str]:
    names, is_routine = symbols_at(binary), False
    for line in run("objdump", "--disassemble", "--demangle", "--no-show-raw-insn", binary):
        if line.endswith(">:"):
            is_routine = bool(ROUTINE.search(line))
        elif is_routine and (call := re.search(r"\t(?:call|jmp) +(?:\*.*# )?([0-9a-f]+) <", line)):
            yield names.get(int(call[1], 16), "")


def run(*command: str) -> list[str]:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def marked_functions() -> set[str]:
    marked = r"#\[(?:inline\(never\)|cold)\]\s+(?:#\[.*\]\s+)*(?:pub(?:\(\w+\))? )?fn (\w+)"
    return {name for file in SOURCE.rglob("*.rs") for name in re.findall(marked, file.read_text())}


def main() -> int:
    callees, marked = set(calls_of_routines(sys.argv[1])) - {""}, marked_functions()
    if not callees:
        sys.exit("found no routine: the binary must be for x86-64, and have its symbols")
    stray = {
        name
        for name in callees
        if not HARMLESS.search(name)
        and re.sub(r"::h\w{16}.*", "", name).split("::")[-1] not in marked
    }
    for name in sorted(stray):
        print(f"a vector routine calls {name}, which is compiled for the baseline CPU")
    print(
        f"{len(callees) - len(stray)} of the {len(callees)} functions that routines call are meant"
    )
    return 1 if stray else 0


if __name__ == "__main__":
    sys.exit(main())
