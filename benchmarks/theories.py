#!/usr/bin/env python3
"""Run each workload of theories.toml once, check its answer, and print its time beside its target.

    theories.py --reference 55.3      all, where release 0.1.0 takes 55.3 s for the two-loop Standard Model
    theories.py einstein-dirac        some of them
    theories.py --record              also store the digests that theories.json lacks

An answer is checked by the SHA-256 of its JSON. The memory is the peak of the largest process.
The exit status is 1 if an answer differs or has no digest, or if a target is missed.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

from measure import UVPOLE, Cost, cost

HERE = Path(__file__).resolve().parent
DIGESTS = HERE / "theories.json"
REFERENCE_SECONDS = 25  # of the two-loop Standard Model in release 0.1.0, where the targets hold as written


class Theory(NamedTuple):
    command: list[str]
    seconds: float
    like: str = ""
    model: str = ""
    replace: tuple[str, str] = ("", "")  # a change to the model's text


def run(theory: Theory) -> tuple[Cost, str]:
    """Return the cost of the whole process, and the digest of its answer."""
    own = HERE / "models" / f"{theory.like}.toml"
    text = own.read_text(encoding="utf-8") if own.exists() else theory.model
    with tempfile.TemporaryDirectory() as name:
        folder, (verb, *flags) = Path(name), theory.command
        (folder / "model.toml").write_text(text.replace(*theory.replace), encoding="utf-8")
        model = "model.toml" if text else theory.like
        spent = cost([*UVPOLE, verb, model, *flags, "--format", "json", "--output", "answer.json"], folder)
        answer = json.loads((folder / "answer.json").read_bytes())
    return spent, hashlib.sha256(json.dumps(answer, sort_keys=True).encode()).hexdigest()


def main() -> int:
    tables = tomllib.loads((HERE / "theories.toml").read_text(encoding="utf-8"))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(tables))
    parser.add_argument("--reference", type=float, default=REFERENCE_SECONDS, metavar="SECONDS")
    parser.add_argument("--record", action="store_true")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in tables]:
        parser.error(f"there is no workload {unknown[0]}")
    digests = json.loads(DIGESTS.read_text(encoding="utf-8"))
    print(f"{'workload':26}{'seconds':>9}{'target':>9}{'CPU':>9}{'MB':>7}  time    answer")
    failed = False
    for name in options.names or tables:
        theory = Theory(**tables[name])
        try:
            spent, digest = run(theory)
        except subprocess.CalledProcessError as error:
            print(f"{name:26}failed with status {error.returncode}", flush=True)
            failed = True
            continue
        if name in digests:
            answer = "same" if digest == digests[name] else "DIFFERENT"
        elif options.record:
            answer, digests[name] = "recorded", digest
            DIGESTS.write_text(json.dumps(digests, indent=1, sort_keys=True) + "\n", encoding="utf-8")
        else:
            answer = "UNCHECKED"
        target = theory.seconds * options.reference / REFERENCE_SECONDS
        met = spent.seconds <= target
        failed |= not met or answer not in ("same", "recorded")
        figures = f"{spent.seconds:9.1f}{target:9.1f}{spent.cpu_seconds:9.1f}{spent.megabytes:7.0f}"
        print(f"{name:26}{figures}  {'met' if met else 'MISSED':8}{answer}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
