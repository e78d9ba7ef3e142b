"""Builds a wheel with the ballast command inside.

pip calls this module as a PEP 517 backend, and .ci/release runs it for each platform. It needs only the
standard library, so that pip has nothing to download, with or without build isolation.
"""

from __future__ import annotations

import argparse
import base64
import hashlib
import os
import re
import shutil
import stat
import subprocess
import sysconfig
import tempfile
import zipfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent

METADATA = """\
Metadata-Version: 2.1
Name: ballast
Version: {version}
Summary: Backtests of portfolios from pandas, with look-ahead caught
Classifier: Private :: Do Not Upload
Classifier: Typing :: Typed
Requires-Python: >=3.9
Requires-Dist: pandas>=1.5
"""

# The binary is static, so it runs with any C library. Go 1.26 needs macOS 12.
TAGS = {
    "linux/amd64": "manylinux2014_x86_64.manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class UnsupportedOperation(Exception):
    """Tells a frontend to build the wheel from the source tree."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("the package is built from the whole repository, so there is no sdist")


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    """Compiles the command for this machine, and packs it."""
    with tempfile.TemporaryDirectory() as scratch:
        binary = compile_command(Path(scratch))
        tags = re.sub(r"[-.]", "_", sysconfig.get_platform())
        # pip takes only the major version of macOS 11 and later.
        tags = re.sub(r"^macosx_(1[1-9]|[2-9]\d)_\d+", r"macosx_\1_0", tags)
        return pack(Path(wheel_directory), binary, tags, None)


def compile_command(folder: Path) -> Path:
    if not (PROJECT.parent / "go.mod").exists():
        raise SystemExit("ballast is built from its whole repository, and this is only the folder python")
    if shutil.which("go") is None:
        raise SystemExit("building ballast needs Go, from https://go.dev/dl; a released wheel does not")
    binary = folder / ("ballast.exe" if os.name == "nt" else "ballast")
    native = {**os.environ, "CGO_ENABLED": "0", "GOOS": "", "GOARCH": ""}
    subprocess.run(["go", "build", "-trimpath", "-ldflags=-s", "-o", binary, "./cmd/ballast"],
                   cwd=PROJECT.parent, env=native, check=True)
    return binary


def version() -> str:
    """Returns 1.2.0 at the tag v1.2.0, 1.2.0+3.gabc1234 after it, and 0+abc1234 without a tag."""
    try:
        described = subprocess.run(["git", "describe", "--tags", "--match=v[0-9]*", "--always", "--dirty"],
                                   cwd=PROJECT, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "0"
    tagged = re.match(r"v(\d+(?:\.\d+)*)", described)
    release = tagged[1] if tagged else "0"
    rest = re.findall(r"[a-z0-9]+", described[tagged.end() if tagged else 0:].lower())
    local = ".".join(str(int(part)) if part.isdigit() else part for part in rest)
    return f"{release}+{local}" if local else release


def pack(folder: Path, binary: Path, tags: str, notices: Path | None) -> str:
    """Writes a wheel, and returns its name."""
    number = version()
    info = f"ballast-{number}.dist-info"
    sources = [*sorted((PROJECT / "ballast").glob("*.py")), PROJECT / "ballast" / "py.typed"]
    files = {f"ballast/{source.name}": source.read_bytes() for source in sources}
    executable = f"ballast/bin/{binary.name}"
    files[executable] = binary.read_bytes()
    if notices is not None:
        files[f"{info}/THIRD_PARTY_NOTICES.txt"] = notices.read_bytes()
    files[f"{info}/METADATA"] = METADATA.format(version=number).encode()
    files[f"{info}/entry_points.txt"] = b"[console_scripts]\nballast = ballast.__main__:main\n"
    wheel = ["Wheel-Version: 1.0", "Generator: ballast", "Root-Is-Purelib: false"]
    wheel += [f"Tag: py3-none-{tag}" for tag in tags.split(".")]
    files[f"{info}/WHEEL"] = "\n".join([*wheel, ""]).encode()
    record = [f"{path},sha256={digest(content)},{len(content)}" for path, content in files.items()]
    files[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,", ""]).encode()

    name = f"ballast-{number}-py3-none-{tags}.whl"
    with zipfile.ZipFile(folder / name, "w") as archive:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | (0o755 if path == executable else 0o644)) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Pack a binary as a wheel, and print the wheel's name.")
    parser.add_argument("platform", choices=TAGS)
    for argument in ("binary", "notices", "folder"):
        parser.add_argument(argument, type=Path)
    given = parser.parse_args()
    print(pack(given.folder, given.binary, TAGS[given.platform], given.notices))
