"""Trunk's last step: trims the code, names the modules, and adds the catalogue and the other files."""

import base64
import hashlib
import json
import os
import re
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from licences import notices
from shrink import shrink

ROOT = Path(__file__).resolve().parents[2]


def shrink_modules(site: Path) -> None:
    modules = sorted(site.glob("*.wasm"), key=lambda module: -module.stat().st_size)
    cache = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "shrunk"
    # The page's own module has a checksum in its name already.
    caches = [cache / re.sub(r"-[0-9a-f]+_bg$", "", module.stem) for module in modules]
    with ProcessPoolExecutor() as processes:
        list(processes.map(shrink, modules, caches))


def name_modules(site: Path) -> None:
    """Trunk gives a worker's files the same names in every build, so a cached old one could meet a new page.

    Each binary `plumbline-<module>` gets its checksum in its name, and the page gets a tag that tells it that name.
    """
    for code in sorted(site.glob("*.wasm")):
        unnamed = re.fullmatch(r"plumbline-([a-z]+)_bg\.wasm", code.name)
        if unnamed is None:
            continue
        module = unnamed[1]
        script = site / f"plumbline-{module}.js"
        name = f"{module}-{hashlib.sha256(script.read_bytes() + code.read_bytes()).hexdigest()[:16]}"
        script.rename(site / f"{name}.js")
        code.rename(site / f"{name}.wasm")
        tell_page(site, module, name)


def tell_page(site: Path, part: str, name: str) -> None:
    page = site / "index.html"
    tag = f'<meta name="plumbline-{part}" content="{name}">'
    page.write_bytes(page.read_bytes().replace(b"</head>", f"{tag}</head>".encode()))


def add_catalogue(site: Path, is_release: bool) -> None:
    """The command line describes every method, so that no module need hold those words."""
    command = ["cargo", "run", "--quiet", "--package", "plumbline", *(["--release"] if is_release else [])]
    printed = subprocess.run([*command, "--", "methods", "--for-site"], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    catalogue = json.loads(printed.stdout)
    # Nobody waits for the help, which is almost half of it.
    help_by_id = {method["id"]: method.pop("help") for method in catalogue["methods"]}
    for part, value in (("catalogue", catalogue), ("help", help_by_id)):
        content = json.dumps(value, separators=(",", ":"), ensure_ascii=False).encode()
        name = f"{part}-{hashlib.sha256(content).hexdigest()[:16]}"
        (site / f"{name}.json").write_bytes(content)
        tell_page(site, part, name)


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
    is_release = os.environ["TRUNK_PROFILE"] == "release"
    if is_release:
        shrink_modules(site)
    name_modules(site)
    add_catalogue(site, is_release)
    add_reference_cases(site)
    (site / "licences.txt").write_bytes(notices(ROOT).encode())
    add_service_worker(site)


if __name__ == "__main__":
    main()
