#!/usr/bin/env bash
# Install the packages that requirements/GROUP.txt pins, unless that is done already.
# A checkout installs into its .venv, which is made on first use. A kill at any moment is safe.
#
# Usage: utils/install.sh base [slurm] [japanese] [neural] [serve] [voices] [test]

set -euo pipefail
if [ "${1:-}" = --help ]; then exec sed -n '1d; /^#/!q; s/^# \{0,1\}//p' "$0"; fi
CDPATH='' cd "$(dirname "$0")/.."
# shellcheck source=../path.sh
. ./path.sh
# shellcheck source=functions.sh
. utils/functions.sh

state=.venv/.ictus # a copy of each installed list, and a mark for each unfinished job

is_installed() {
  [ -x "$ICTUS_PYTHON" ] && cmp -s "requirements/$1.txt" "$state/$1.txt"
}

# pysptk has no wheels, so it is compiled.
check_compiler() {
  local python=$1 compiler=${CC:-cc}
  command -v "${compiler%% *}" >/dev/null ||
    fail "no C compiler: run \`sudo apt install build-essential\` (macOS: \`xcode-select --install\`)."
  [ -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
    fail "Python's headers are missing: run \`sudo apt install python3-dev\`."
}

describe() {
  "$1" -c 'import platform as p; print("Python", p.python_version(), "on", p.system(), p.machine())'
}

# Stop with the cause that pip's log shows.
explain_failure() {
  local log=$state/$1.log what="pip could not install requirements/$1.txt" python package
  local again="then run the same command again. The log is $PWD/$log."
  local other="Install Python 3.11, 3.12 or 3.13, remove .venv, name that Python with PYTHON=,"
  python=$(describe "$ICTUS_PYTHON")
  package=$(sed -En 's/.*(No matching distribution found for|Failed building wheel for) //p' "$log" |
    head -n 1)
  if grep -Eq 'No space left|Disk quota exceeded' "$log"; then
    fail "$what: the disk is full." "Free some space here and in ${TMPDIR:-/tmp}, $again"
  elif grep -Eq 'from versions: none|^ERROR: Could not install' "$log" &&
    grep -Eq 'Connection|ProxyError|SSLError|timed out' "$log"; then
    fail "$what: the package index cannot be reached." "Check the network and any proxy, $again"
  elif [[ $python == *"Darwin x86_64" && -n $package ]]; then
    fail "$what: $package is not made for Intel Macs, and this is $python." \
      "On Apple silicon, use an arm64 Python; on an Intel Mac, use Linux in a container."
  elif ! is_supported_python "$ICTUS_PYTHON"; then
    fail "$what: ${package:-some package} has no wheel for $python." "$other $again"
  elif grep -q 'No matching distribution' "$log"; then
    fail "$what: the package index has no $package for $python." \
      "The system may be too old for its wheels, or a mirror behind. The log is $PWD/$log."
  elif grep -q 'Failed building wheel' "$log"; then
    fail "$what: $package could not be compiled." "Mend what the compiler says above, $again"
  fi
  fail "$what." "Mend what pip says above, $again"
}

make_venv() {
  local python
  echo "$0: making .venv; this happens once and takes a few minutes"
  touch "$state/creating"
  rm -rf .venv/bin .venv/lib .venv/lib64 .venv/include "$state"/*.txt "$state"/*.installing
  hash -r
  python=$(ICTUS_PYTHON='' find_python)
  is_supported_python "$python" ||
    echo "$0: WARNING $(describe "$python") is not supported; trying it all the same." >&2
  check_compiler "$python"
  "$python" -m venv .venv >"$state/venv.log" 2>&1 ||
    fail "$python cannot make a virtual environment: run \`sudo apt install python3-venv\`."
}

announce_pytorch() {
  if "$ICTUS_PYTHON" -c 'import importlib.metadata as m; m.version("torch")' 2>/dev/null; then return; fi
  echo "$0: with a PyTorch for the CPU this takes 1 GB, but on Linux pip's usual one brings CUDA" \
    "and takes over 5 GB. To avoid that, press Ctrl-C, run this, and start again:"
  echo "  $ICTUS_PYTHON -m pip install $(grep ^torch requirements/neural.txt)" \
    "--index-url https://download.pytorch.org/whl/cpu"
}

install_group() {
  local pip=("$ICTUS_PYTHON" -m pip install --disable-pip-version-check --no-input)
  # Without a wheel, these would compile for minutes and then fail for want of some other library.
  pip+=(--only-binary "av,llvmlite,matplotlib,numba,numpy,pillow,scikit-learn,scipy")
  if [ -e "$state/$1.installing" ]; then pip+=(--ignore-installed); fi # some may be half written
  echo "$0: installing requirements/$1.txt"
  if [ "$1" = neural ]; then announce_pytorch; else pip+=(--no-deps); fi
  touch "$state/$1.installing"
  if ! "${pip[@]}" -r "requirements/$1.txt" >"$state/$1.log" 2>&1; then
    if [[ ${pip[*]} != *--ignore-installed ]] && ! grep -q '^Installing collected' "$state/$1.log"; then
      rm "$state/$1.installing" # nothing was touched
    fi
    tail -n 15 "$state/$1.log" >&2
    explain_failure "$1"
  fi
  if [ "$1" = base ]; then link_checkout; fi
  rm -f "$state/$1.installing" "$state/creating"
  cp "requirements/$1.txt" "$state/$1.txt"
}

# Make `import ictus` and the `ictus` command work in .venv, wherever the checkout is moved.
link_checkout() {
  local packages
  packages=$("$ICTUS_PYTHON" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
  echo ../../../.. >"$packages/ictus.pth"
  cat >.venv/bin/ictus <<'SCRIPT'
#!/bin/sh
exec "$(dirname "$0")/python" -P -c 'import sys; sys.argv[0] = "ictus"
from ictus.cli.main import main; sys.exit(main())' "$@"
SCRIPT
  chmod +x .venv/bin/ictus
}

# An installed ictus has its dependencies already. For an extra, add the package that heads its
# list, and let pip fit the rest to what is there.
install_extra() {
  local package count=1
  if [ "$1" = neural ]; then count=2 && announce_pytorch; fi # neither package needs the other
  grep -m "$count" -v '^#' "requirements/$1.txt" | while read -r package; do
    if "$ICTUS_PYTHON" -c 'import importlib.metadata as m, sys; m.version(sys.argv[1])' \
      "${package%%==*}" 2>/dev/null; then continue; fi
    echo "$0: installing $package"
    "$ICTUS_PYTHON" -m pip install --quiet --disable-pip-version-check "$package" ||
      fail "could not install $package beside $ICTUS_PYTHON." "Install ictus with the extra [$1]."
  done
}

for group in "$@"; do
  [[ $group =~ ^[a-z]+$ && -f requirements/$group.txt ]] ||
    fail "there is no extra \"$group\"." "Each is a file in requirements/."
  if [ ! -d ictus ]; then
    if [ "$group" != base ]; then install_extra "$group"; fi
  elif ! is_installed "$group"; then
    python=$(ICTUS_PYTHON='' find_python)
    mkdir -p "$state"
    exec 8>>"$state/lock" # wait for another run's pip, or for one that a killed run left behind
    "$python" -c 'import fcntl; fcntl.flock(8, fcntl.LOCK_EX)'
    if [ -e "$state/creating" ] || [ ! -x "$ICTUS_PYTHON" ]; then make_venv; fi
    if ! is_installed "$group"; then install_group "$group"; fi
    exec 8>&-
  fi
done
