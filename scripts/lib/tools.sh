# shellcheck shell=bash
# Finds or installs the build tools, in a cache outside the checkout. Sourced by the other scripts.

TRUNK_VERSION=0.21.14
WASM_BINDGEN_VERSION=0.2.129 # must equal the crate's version in Cargo.toml
WASM_TARGET=wasm32-unknown-unknown

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
CACHE=${PLUMBLINE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/plumbline}
export PATH="$CACHE/tools/bin:$ROOT/node_modules/.bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"

say() { printf '==> %s\n' "$*" >&2; }
has() { command -v "$1" >/dev/null 2>&1; }
give_up() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# The only step that needs root.
install_debian_packages() {
  local as_root=env
  [ "$(id -u)" = 0 ] || as_root=sudo
  say "Installing system packages: $*"
  "$as_root" apt-get update -qq >&2
  "$as_root" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

rustup_can_build_for_browser() {
  has rustup || return 1
  rustup target list --installed 2>/dev/null | grep -qx "$WASM_TARGET" && return 0
  say "Adding the $WASM_TARGET target through rustup"
  rustup target add "$WASM_TARGET" >&2
}

# For networks that reach package registries only: Debian's compiler, with the standard library built from source.
use_debian_rust() {
  local packages=(rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web lld-22) tool sysroot
  dpkg -s "${packages[@]}" >/dev/null 2>&1 || install_debian_packages "${packages[@]}"
  mkdir -p "$CACHE/debian-rust"
  for tool in rustc rustdoc cargo cargo-clippy clippy-driver cargo-fmt rustfmt; do
    ln -sf "/usr/bin/$tool" "$CACHE/debian-rust/$tool"
  done
  export PATH="$CACHE/debian-rust:$PATH"
  sysroot="$CACHE/sysroot-$(rustc --version | cut -d' ' -f2)"
  [ -d "$sysroot" ] || build_standard_library "$sysroot"
  export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="--sysroot=$sysroot"
  export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22
}

build_standard_library() {
  local sysroot=$1 work libraries
  say "Building Rust's standard library for the browser (about a minute)"
  work=$(mktemp -d)
  libraries="$work/sysroot/lib/rustlib/$WASM_TARGET/lib"
  cargo new --quiet --lib --vcs none "$work/empty"
  (
    cd "$work/empty" || exit 1
    RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zforce-unstable-if-unmarked -Cembed-bitcode=yes -Cpanic=abort" \
      cargo build --quiet --release --target "$WASM_TARGET" --target-dir target \
      -Zbuild-std=std,panic_abort,test,proc_macro
  ) >&2
  mkdir -p "$libraries"
  cp "$work/empty/target/$WASM_TARGET/release/deps/"*.rlib "$libraries"
  rm "$libraries"/libempty-*.rlib
  mv "$work/sysroot" "$sysroot"
  rm -rf "$work"
}

need_rust() {
  if ! has cc; then
    has apt-get || give_up "No C compiler was found. On macOS run: xcode-select --install"
    install_debian_packages build-essential
  fi
  if [ ! -d "$CACHE/debian-rust" ] && rustup_can_build_for_browser; then
    if ! cargo clippy --version >/dev/null 2>&1 || ! cargo fmt --version >/dev/null 2>&1; then
      rustup component add clippy rustfmt >&2
    fi
  elif grep -qs '^ID=debian' /etc/os-release; then
    use_debian_rust
  else
    give_up "Rust with the $WASM_TARGET target is needed. Install rustup (https://rustup.rs) and run this again."
  fi
}

need_crate() {
  local command=$1 crate=$2 version=$3
  has "$command" && "$command" --version | grep -qF "$version" && return 0
  say "Installing $crate $version into $CACHE (several minutes, once)"
  CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_OPT_LEVEL=1 \
    cargo install --quiet --locked --root "$CACHE/tools" --bin "$command" "$crate@$version" >&2
}

need_node_packages() {
  local folder
  if ! has npm; then
    has apt-get || give_up "Node.js 20 or later is needed. Install it (https://nodejs.org) and run this again."
    install_debian_packages nodejs npm
  fi
  folder="$CACHE/node-$(cksum <"$ROOT/package-lock.json" | cut -d' ' -f1)"
  if [ ! -e "$folder/complete" ]; then
    say "Installing the npm packages into $folder"
    mkdir -p "$folder"
    cp "$ROOT/package.json" "$ROOT/package-lock.json" "$folder"
    (cd "$folder" && npm ci --silent --no-audit --no-fund) >&2
    touch "$folder/complete"
  fi
  # Node looks for packages beside the code. A folder that someone installed there is left alone.
  if [ -L "$ROOT/node_modules" ] || [ ! -e "$ROOT/node_modules" ]; then
    ln -sfn "$folder/node_modules" "$ROOT/node_modules"
  fi
}

need_build_tools() {
  mkdir -p "$CACHE"
  if ! has python3; then
    has apt-get || give_up "Python 3 is needed to pack the site. Install it and run this again."
    install_debian_packages python3
  fi
  need_rust
  need_crate wasm-bindgen wasm-bindgen-cli "$WASM_BINDGEN_VERSION"
  need_crate trunk trunk "$TRUNK_VERSION"
  # Trunk runs offline.
  cargo fetch --quiet --locked --manifest-path "$ROOT/Cargo.toml"
}

# Puts first on the PATH an environment with the packages that a file lists.
need_python_packages() {
  local list="$ROOT/$1" what=$2 folder
  folder="$CACHE/python-$(cksum <"$list" | cut -d' ' -f1)"
  if [ ! -e "$folder/complete" ]; then
    if ! python3 -c 'import ensurepip' 2>/dev/null; then
      has apt-get || give_up "Python 3 with its venv module is needed for $what. Install it and run this again."
      install_debian_packages python3-venv
    fi
    say "Installing $what into $folder"
    python3 -m venv "$folder"
    "$folder/bin/pip" install --quiet --requirement "$list" >&2
    touch "$folder/complete"
  fi
  export PATH="$folder/bin:$PATH"
}

need_linters() { need_python_packages scripts/lib/linters.txt "ruff, mypy and shellcheck"; }

# Sets CHROMIUM to a browser on this computer, or leaves it empty for Playwright's own.
need_chromium() {
  local name
  for name in "${CHROMIUM:-}" chromium chromium-browser google-chrome; do
    if has "$name"; then
      CHROMIUM=$(command -v "$name")
      export CHROMIUM
      return 0
    fi
  done
  if grep -qs '^ID=debian' /etc/os-release; then
    install_debian_packages chromium
    export CHROMIUM=/usr/bin/chromium
  else
    say "Installing Playwright's Chromium into $CACHE"
    export PLAYWRIGHT_BROWSERS_PATH="$CACHE/browsers"
    playwright install --with-deps chromium >&2
  fi
}

# Sets CHROMIUM_SHELL to the same Chromium without windows, where it is packaged. A test starts sooner there.
need_chromium_shell() {
  [ "${CHROMIUM:-}" = /usr/bin/chromium ] && grep -qs '^ID=debian' /etc/os-release || return 0
  has chromium-headless-shell || install_debian_packages chromium-headless-shell
  CHROMIUM_SHELL=$(command -v chromium-headless-shell)
  export CHROMIUM_SHELL
}

need_firefox() {
  local name
  for name in "${FIREFOX:-}" firefox firefox-esr /Applications/Firefox.app/Contents/MacOS/firefox; do
    if has "$name"; then
      FIREFOX=$(command -v "$name")
      export FIREFOX
      return 0
    fi
  done
  grep -qs '^ID=debian' /etc/os-release || give_up "Firefox is needed. Install it, or name it in FIREFOX, and run this again."
  install_debian_packages firefox-esr
  export FIREFOX=/usr/bin/firefox-esr
}

# WebKit's driver is packaged for Debian. Elsewhere its test is skipped.
need_webkit() {
  grep -qs '^ID=debian' /etc/os-release || return 0
  if ! has WebKitWebDriver || ! has xvfb-run || ! has xauth; then
    install_debian_packages webkit2gtk-driver xvfb xauth
  fi
  WEBKIT_DRIVER=$(command -v WebKitWebDriver)
  export WEBKIT_DRIVER
}
