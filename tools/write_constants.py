"""Copies gpusim/core/constants.py into the kernels' header, comments included.

python tools/write_constants.py
"""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCE, HEADER = ROOT / "gpusim/core/constants.py", ROOT / "kernels/core/constants.cuh"
_TOP = """// Written by tools/write_constants.py from gpusim/core/constants.py. Change that file.
#pragma once
"""


def _remark(comment: str | None) -> str:
    return f"  // {comment}" if comment else ""


def header_text() -> str:
    lines, in_enum = [], False
    for line in SOURCE.read_text(encoding="utf-8").splitlines():
        if member := re.fullmatch(r"    ([A-Z0-9_]+) = (\d+)(?:  # (.*))?", line):
            lines.append(f"    {member[1]} = {member[2]},{_remark(member[3])}")
            continue
        if in_enum and line and not line.startswith(" "):
            lines.append("};")
            in_enum = False
        if enum := re.fullmatch(r"class (\w+)\(Int\w+\):", line):
            lines.append(f"\nenum {enum[1]} {{")
            in_enum = True
        elif constant := re.fullmatch(r"([A-Z0-9_]+) = (\S+)(?:  # (.*))?", line):
            name, value, comment = constant.groups()
            typed = (
                f"int {name} = {value}"
                if value.lstrip("-").isdecimal()
                else f"float {name} = {value}f"
            )
            lines.append(f"inline constexpr {typed};{_remark(comment)}")
        elif line.startswith("# "):
            lines.append(f"\n//{line[1:]}")
    return _TOP + "\n".join(lines) + "\n"


if __name__ == "__main__":
    HEADER.write_text(header_text(), encoding="utf-8")
