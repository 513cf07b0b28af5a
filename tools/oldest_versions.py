"""Prints each dependency of pyproject.toml at the oldest version that it allows, for pip.

python tools/oldest_versions.py > oldest.txt
"""

import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"

if __name__ == "__main__":
    for requirement in tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"][
        "dependencies"
    ]:
        print(requirement.replace(">=", "=="))
