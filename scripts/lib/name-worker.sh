#!/usr/bin/env bash
# Trunk gives a worker the same file name in every build, so a cached old one could meet a new page.
# This hook names it after its content and tells the page.
set -euo pipefail
cd "$TRUNK_STAGING_DIR"

name="worker-$(cat plumbline-worker.js plumbline-worker_bg.wasm | cksum | tr -cs '0-9' '-' | cut -d- -f1)"
mv plumbline-worker.js "$name.js"
mv plumbline-worker_bg.wasm "$name.wasm"
sed "s/WORKER_NAME/$name/" index.html >index.named
mv index.named index.html
