"""Packs the built site twice: as one HTML file that runs from a disk, and as an archive for a web server."""

import base64
import gzip
import hashlib
import json
import re
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SITE = ROOT / "dist"
SINGLE_FILE = SITE / "plumbline.html"
ARCHIVE = SITE / "plumbline-site.zip"
MEDIA_TYPES = {".svg": "image/svg+xml", ".woff2": "font/woff2"}
# What the page asks for while it runs, besides its modules' scripts.
FETCHED = ("*.wasm", "catalogue-*.json", "help-*.json", "data/*.csv", "demos/*", "fonts/*.woff2", "reference.json", "licences.txt")


def text_of(path: Path) -> str:
    return path.read_bytes().decode()


def found(pattern: str, text: str) -> re.Match[str]:
    match = re.search(pattern, text)
    if match is None:
        raise SystemExit(f"The built page has nothing like {pattern}, so the single file cannot be made.")
    return match


def data_address(name: str) -> str:
    path = SITE / name
    return f"data:{MEDIA_TYPES[path.suffix]};base64,{base64.b64encode(path.read_bytes()).decode()}"


def allowed(code: str) -> str:
    """How a Content-Security-Policy names one piece of inline code."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()}'"


def single_file() -> str:
    page = text_of(SITE / "index.html")
    styles = "".join(text_of(SITE / name) for name in re.findall(r'href="([^"]+\.css)"', page))
    styles = re.sub(r'url\("([^"]+)"\)', lambda match: f'url("{data_address(match[1])}")', styles)
    bindings = text_of(SITE / found(r'data-script="([^"]+)"', page)[1])
    starter = found(r"(\w+) as default", bindings)[1]
    scripts = [
        text_of(ROOT / "www/embedded_files.js"),
        f"{bindings}\nglobalThis.startPlumbline = {starter};\n",
        text_of(SITE / "start.js"),
    ]
    module_scripts = [f"{name}.js" for name in re.findall(r'<meta name="plumbline-[a-z]+" content="([^"]+)"', page)]
    files = {
        path.relative_to(SITE).as_posix(): base64.b64encode(gzip.compress(path.read_bytes(), mtime=0)).decode()
        for pattern in (*FETCHED, *module_scripts)
        for path in sorted(SITE.glob(pattern))
    }
    policy = (
        f"default-src 'none'; script-src {' '.join(map(allowed, scripts))} 'wasm-unsafe-eval'; worker-src blob:; "
        f"style-src {allowed(styles)}; font-src data:; img-src data:; base-uri 'none'; form-action 'none'"
    )
    module = found(r'data-module="\./([^"]+)"', page)[1]

    page = re.sub(r"<link [^>]*>|<script [^>]*></script>", "", page)
    page = page.replace(found(r"default-src [^\"]+", page)[0], policy)
    page = page.replace("</head>", f'<link rel="icon" href="{data_address("icon.svg")}"><style>{styles}</style></head>')
    code = "".join(f'<script type="module">{script}</script>' for script in scripts)
    store = f'<script type="application/json" id="files">{json.dumps(files)}</script>'
    return page.replace("</body>", f'<data id="start" data-module="{module}"></data>{store}{code}</body>')


def main() -> None:
    SINGLE_FILE.write_bytes(single_file().encode())
    paths = sorted(path for path in SITE.rglob("*") if path.is_file() and path != ARCHIVE)
    with zipfile.ZipFile(ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, path.relative_to(SITE))


if __name__ == "__main__":
    main()
