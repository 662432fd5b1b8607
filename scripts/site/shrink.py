"""Makes a WebAssembly module smaller to download, by dropping its names and putting like functions side by side."""

import hashlib
import shutil
import subprocess
import sys
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from pathlib import Path

CUSTOM, IMPORTS, CODE = 0, 2, 10
# What the compiler uses already, and no more, so that no newer browser is needed.
FEATURES = ["simd", "bulk-memory", "bulk-memory-opt", "multivalue", "mutable-globals", "nontrapping-float-to-int"]
FEATURES += ["reference-types", "sign-ext"]
# These only tidy. None inlines a function, which would undo how the hot loops are cut up for the browser's compiler.
TIDYING = ["duplicate-function-elimination", "remove-unused-brs", "precompute", "optimize-instructions", "vacuum"]
TIDYING += ["remove-unused-module-elements", "memory-packing", "reorder-locals"]
# gzip finds a repeat only within the last 32 KB.
WINDOW_BYTES = 30_000
PHRASE_BYTES = 6
# A phrase that more functions have is in every window anyway.
MOST_SHARERS = 150


def read_number(data: bytes, start: int) -> tuple[int, int]:
    """An unsigned LEB128 number, and where it ends."""
    end = next(place for place in range(start, len(data)) if data[place] < 0x80) + 1
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(data[start:end])), end


def written_number(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + written_number(number >> 7)


def with_length(content: bytes) -> bytes:
    return written_number(len(content)) + content


def sections(module: bytes) -> Iterator[tuple[int, bytes]]:
    """Each one's kind and content."""
    end = 8
    while end < len(module):
        kind, (size, start) = module[end], read_number(module, end + 1)
        end = start + size
        yield kind, module[start:end]


def function_bodies(module: bytes) -> Iterator[bytes]:
    code = dict(sections(module))[CODE]
    count, end = read_number(code, 0)
    for _ in range(count):
        size, start = read_number(code, end)
        end = start + size
        yield code[start:end]


def alike_together(bodies: list[bytes]) -> list[int]:
    """An order in which each function is the one that has most in common with those just before it."""
    sharers: dict[bytes, list[int]] = defaultdict(list)
    for function, body in enumerate(bodies):
        for phrase in {body[start : start + PHRASE_BYTES] for start in range(len(body) - PHRASE_BYTES + 1)}:
            sharers[phrase].append(function)
    groups = [group for group in sharers.values() if 1 < len(group) <= MOST_SHARERS]
    groups_of: list[list[int]] = [[] for _ in bodies]
    for number, group in enumerate(groups):
        for function in group:
            groups_of[function].append(number)

    left = dict.fromkeys(range(len(bodies)))
    in_window: Counter[int] = Counter()
    shared: Counter[int] = Counter()

    def move(function: int, step: int) -> None:
        """Into the window with a step of 1, or out of it with -1."""
        for number in groups_of[function]:
            in_window[number] += step
            if in_window[number] == max(step, 0):
                for other in filter(left.__contains__, groups[number]):
                    shared[other] += step
                    if not shared[other]:
                        del shared[other]

    order: list[int] = []
    window: deque[int] = deque()
    window_bytes = 0
    while left:
        best = max(shared, key=lambda other: (shared[other] / (len(bodies[other]) + 30), other), default=next(iter(left)))
        del left[best], shared[best]
        order.append(best)
        window.append(best)
        move(best, 1)
        window_bytes += len(bodies[best])
        while window_bytes > WINDOW_BYTES and len(window) > 1:
            window_bytes -= len(bodies[window[0]])
            move(window.popleft(), -1)
    return order


def with_ranks_as_names(module: bytes) -> bytes:
    """The module must have no names yet, and import nothing but functions."""
    imported, _ = read_number(dict(sections(module))[IMPORTS], 0)
    order = [*range(imported), *(imported + function for function in alike_together(list(function_bodies(module))))]
    ranks = sorted((function, rank) for rank, function in enumerate(order))
    names = b"".join(written_number(function) + with_length(b"%07d" % rank) for function, rank in ranks)
    of_functions = b"\x01" + with_length(written_number(len(ranks)) + names)
    return module + bytes([CUSTOM]) + with_length(with_length(b"name") + of_functions)


def without_names(module: bytes) -> bytes:
    """Drops the functions' names, which are a tenth of the download and which the compiler's own stripping leaves."""
    kept = (part for part in sections(module) if part[0] != CUSTOM or not part[1].startswith(with_length(b"name")))
    return module[:8] + b"".join(bytes([kind]) + with_length(content) for kind, content in kept)


def reorder_and_tidy(path: Path, module: bytes) -> None:
    """wasm-opt moves the functions, and then tidies them."""
    path.write_bytes(with_ranks_as_names(module))
    features = [f"--enable-{name}" for name in FEATURES]
    passes = [f"--{name}" for name in ["reorder-functions-by-name", *TIDYING]]
    subprocess.run(["wasm-opt", *features, *passes, path, "-o", path], check=True)


def shrink(path: Path, cache: Path) -> None:
    """It takes half a minute, so the result is kept in `cache` until the module, this script or wasm-opt changes."""
    module = without_names(path.read_bytes())
    if shutil.which("wasm-opt") is None:
        print(f"Without wasm-opt from npm, {path.name} is about 8% larger to download.", file=sys.stderr)
        path.write_bytes(module)
        return
    version = subprocess.run(["wasm-opt", "--version"], check=True, stdout=subprocess.PIPE).stdout
    kept = cache / hashlib.sha256(version + Path(__file__).read_bytes() + module).hexdigest()
    if not kept.exists():
        reorder_and_tidy(path, module)
        shutil.rmtree(cache, ignore_errors=True)
        cache.mkdir(parents=True)
        # A build that is interrupted must not leave half a module under the final name.
        Path(shutil.copyfile(path, cache / "incomplete")).rename(kept)
    shutil.copyfile(kept, path)
