"""Check that the lock file pins everything, and gives wheels on the oldest supported systems.

A wheel for one release of a system also installs on the later ones. Nothing is installed here.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
SYSTEMS = {
    "Windows on x64": "x86_64-pc-windows-msvc",
    "macOS 13 on Apple silicon": "aarch64-apple-darwin",
    "macOS 13 on Intel": "x86_64-apple-darwin",
    "Linux on x64 with glibc 2.34": "x86_64-manylinux_2_34",
}


def fault(lock: Path, system: str, python: str) -> str:
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra=dev"]
    command += [f"--constraints={lock}", "--only-binary=:all:", "--no-header", "--no-annotate"]
    command += [f"--python-platform={SYSTEMS[system]}", f"--python-version={python}"]
    command += [f"--python={sys.executable}", "--no-python-downloads"]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    if done.returncode:
        return f"{system}, Python {python}: {done.stderr}"
    pinned = {line.partition(" ")[0] for line in lock.read_text().splitlines()}
    if loose := sorted(set(done.stdout.split()) - pinned):
        return f"{system}, Python {python}: the lock file does not pin {', '.join(loose)}."
    return ""


def main() -> None:
    lock = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "requirements.lock"
    with ThreadPoolExecutor(4) as threads:
        faults = list(threads.map(lambda case: fault(lock, *case), product(SYSTEMS, PYTHONS)))
    if any(faults):
        sys.exit("\n".join(filter(None, faults)))
    print(f"The lock file gives wheels for Python {', '.join(PYTHONS)} on: {'; '.join(SYSTEMS)}.")


if __name__ == "__main__":
    main()
