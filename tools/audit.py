"""Runs the audit of pairs (tests/audit) on many scenarios, and lists those that fail.

python tools/audit.py 2000            # numbers 0 to 1999
python tools/audit.py 200 --first 5000
python tools/audit.py --show 17       # prints that scenario, for `gpusim run`
"""

import argparse
import logging
import os
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from gpusim.scenario.yaml_reader import dump_yaml
from tests.audit.audit import PAIRS, faults_of, features_of, site_of


def audited(number: int) -> tuple[list[str], bool]:
    logging.getLogger("gpusim").setLevel(logging.ERROR)
    try:
        return faults_of(number)
    except Exception:
        return [traceback.format_exc(limit=-2)], False


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("count", type=int, nargs="?", default=len(PAIRS))
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--every", type=int, default=1, help="the step between two numbers")
    parser.add_argument("--show", type=int)
    given = parser.parse_args()
    if given.show is not None:
        print(dump_yaml(site_of(given.show, features_of(given.show)).keys))
        return 0
    os.environ["GPUSIM_THREADS"] = "1"
    numbers = range(given.first, given.first + given.count * given.every, given.every)
    failed = ran = 0
    with ProcessPoolExecutor() as pool:
        for number, (faults, has_run) in zip(numbers, pool.map(audited, numbers), strict=True):
            failed, ran = failed + bool(faults), ran + has_run
            if faults:
                print(f"{number} ({', '.join(features_of(number))}): {faults[0]}", flush=True)
    print(f"{len(numbers)} scenarios of {len(PAIRS)} pairs: {ran} ran, and {failed} failed.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
