"""Installs broodyear into .venv with pinned dependencies, then runs it or its tests. Needs only Python.

python bootstrap.py demo    (or any other broodyear command)
python bootstrap.py test    (followed by any pytest arguments)
"""

import hashlib
import os
import platform
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
SUPPORTED = (
    "broodyear's libraries come ready built (as wheels) for 64-bit Python 3.11 to 3.14, on Linux, on Windows with an\n"
    "Intel or AMD processor, and on Macs with Apple silicon. Nothing was installed."
)


def unsupported(version: "tuple[int, int]", system: str, is_64_bit: bool) -> str:
    """Why pip would find no wheels for some of the libraries here, or nothing if it would."""
    if not (3, 11) <= version <= (3, 14):
        return f"This is Python {version[0]}.{version[1]}. Install Python 3.14 or 3.13, and run this again with it."
    if system == "macosx-x86_64":
        return "This is an Intel Mac, or an Intel Python on Apple silicon. On Apple silicon, use an arm64 Python."
    if system == "win-arm64":
        return "This is Python for Windows on ARM. Try the x64 Python, which Windows can emulate."
    if not is_64_bit:
        return "This is a 32-bit Python. Install a 64-bit one."
    return ""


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
    # A Mac's Python may be built for both processors, so there it is the one running that counts.
    system = f"macosx-{platform.machine()}" if sys.platform == "darwin" else sysconfig.get_platform()
    if reason := unsupported(sys.version_info[:2], system, sys.maxsize > 2**32):
        sys.exit(f"{reason}\n{SUPPORTED}")
    if arguments[:1] == ["test"]:
        install("[dev]")
        return subprocess.call(
            [str(SCRIPTS / "pytest"), "--numprocesses=2", "--dist=loadgroup", *arguments[1:]], cwd=ROOT
        )
    install("")
    code = subprocess.call([str(SCRIPTS / "broodyear"), *arguments])
    activate = os.path.relpath(SCRIPTS / "activate")
    print(f"\nTo use the broodyear command directly: {'' if os.name == 'nt' else 'source '}{activate}", file=sys.stderr)
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
