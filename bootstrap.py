"""Installs broodyear into .venv with pinned dependencies, then runs it or its tests. Needs only Python.

python bootstrap.py demo    (or any other broodyear command)
python bootstrap.py test    (followed by any pytest arguments)
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")


def install(extras: str) -> None:
    """Install, unless the same requirements already are."""
    wanted = hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")))
    stamp = VENV / f"installed{extras}-{wanted.hexdigest()[:12]}"
    if stamp.exists():
        return
    print("Installing into .venv. The first time takes a few minutes.", file=sys.stderr)
    venv.create(VENV, with_pip=True)
    pip = [str(SCRIPTS / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--constraint", "constraints.txt", "--editable", f".{extras}"], cwd=ROOT):
        sys.exit("The installation failed. pip's messages above say why.")
    stamp.touch()


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("broodyear needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[dev]")
        return subprocess.call(
            [str(SCRIPTS / "pytest"), "--numprocesses=2", "--dist=loadfile", *arguments[1:]], cwd=ROOT
        )
    install("")
    code = subprocess.call([str(SCRIPTS / "broodyear"), *arguments])
    activate = os.path.relpath(SCRIPTS / "activate")
    print(f"\nTo use the broodyear command directly: {'' if os.name == 'nt' else 'source '}{activate}", file=sys.stderr)
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
