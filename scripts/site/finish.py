"""Trunk's last step: trims the code, names the worker, and adds reference cases, licences and the service worker."""

import base64
import hashlib
import json
import os
from pathlib import Path

from licences import notices
from shrink import shrink

ROOT = Path(__file__).resolve().parents[2]


def name_worker(site: Path) -> None:
    """Trunk gives a worker the same file name in every build, so a cached old one could meet a new page."""
    script, module = site / "plumbline-worker.js", site / "plumbline-worker_bg.wasm"
    name = "worker-" + hashlib.sha256(script.read_bytes() + module.read_bytes()).hexdigest()[:16]
    script.rename(site / f"{name}.js")
    module.rename(site / f"{name}.wasm")
    page = site / "index.html"
    page.write_bytes(page.read_bytes().replace(b"WORKER_NAME", name.encode()))


def add_reference_cases(site: Path) -> None:
    suite = ROOT / "tests/reference"
    bundle = {
        "cases": {path.stem: json.loads(path.read_bytes()) for path in sorted(suite.glob("cases/*.json"))},
        "files": {path.name: path.read_bytes().decode() for path in sorted(suite.glob("data/*.csv"))},
    }
    (site / "reference.json").write_bytes(json.dumps(bundle, separators=(",", ":")).encode())


def add_service_worker(site: Path) -> None:
    """It lists every file with its checksum, so it changes whenever the site does."""
    paths = sorted(path for path in site.rglob("*") if path.is_file())
    checksums = {
        path.relative_to(site).as_posix(): "sha256-"
        + base64.b64encode(hashlib.sha256(path.read_bytes()).digest()).decode()
        for path in paths
    }
    listing = json.dumps(checksums, indent=2)
    build = hashlib.sha256(listing.encode()).hexdigest()[:16]
    code = (ROOT / "www/service/service_worker.js").read_bytes().decode()
    (site / "service_worker.js").write_bytes(f'const build = "{build}";\nconst files = {listing};\n\n{code}'.encode())


def main() -> None:
    site = Path(os.environ["TRUNK_STAGING_DIR"])
    if os.environ["TRUNK_PROFILE"] == "release":
        for module in site.glob("*.wasm"):
            shrink(module)
    name_worker(site)
    add_reference_cases(site)
    (site / "licences.txt").write_bytes(notices(ROOT).encode())
    add_service_worker(site)


if __name__ == "__main__":
    main()
