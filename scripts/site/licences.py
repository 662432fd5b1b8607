"""The licences of everything that ships in the site."""

import json
import re
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import Any

LICENCE_FILES = ("license", "licence", "copying", "copyright", "notice", "unlicense")
RULE = "\n\n" + "=" * 100 + "\n\n"


def linked_crates(root: Path) -> list[dict[str, Any]]:
    command = ["cargo", "metadata", "--format-version=1", "--filter-platform=wasm32-unknown-unknown"]
    metadata = json.loads(subprocess.run(command, cwd=root, check=True, stdout=subprocess.PIPE).stdout)
    crates = {crate["id"]: crate for crate in metadata["packages"]}
    dependencies = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    shipped = {root / path for path in re.findall(r'href="([^"]+/Cargo\.toml)"', (root / "index.html").read_text())}
    waiting = [key for key, crate in crates.items() if Path(crate["manifest_path"]).resolve() in shipped]
    found: set[str] = set()
    while waiting:
        key = waiting.pop()
        # A macro runs in the compiler, and nothing of it or its dependencies is linked.
        if key in found or any("proc-macro" in target["kind"] for target in crates[key]["targets"]):
            continue
        found.add(key)
        waiting += [use["pkg"] for use in dependencies[key] if any(kind["kind"] is None for kind in use["dep_kinds"])]
    return sorted((crates[key] for key in found if crates[key]["source"]), key=lambda crate: str(crate["id"]))


def notices(root: Path) -> str:
    listing = []
    users: dict[str, list[str]] = defaultdict(list)
    for crate in linked_crates(root):
        listing.append(f"{crate['name']} {crate['version']}: {crate['license']}")
        for path in sorted(Path(crate["manifest_path"]).parent.iterdir()):
            if path.is_file() and path.name.lower().startswith(LICENCE_FILES):
                users[path.read_bytes().decode(errors="replace").strip()].append(crate["name"])
    own = {"Plumbline": "LICENSE", "The Inter font": "www/fonts/LICENSE.txt", "Example data": "www/data/CREDITS.md"}
    parts = [f"{title}\n\n{(root / path).read_bytes().decode()}" for title, path in own.items()]
    parts.append("Libraries\n\nRust's standard library: MIT OR Apache-2.0\n" + "\n".join(listing))
    parts += [f"{', '.join(names)}\n\n{text}" for text, names in users.items()]
    return RULE.join(parts) + "\n"
