# shellcheck shell=bash
# Source this before running a step by hand: . ./path.sh
ICTUS_ROOT=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]:-$0}")" && pwd)
if [ -d "$ICTUS_ROOT/ictus" ]; then # a checkout has its own environment
  ICTUS_PYTHON=$ICTUS_ROOT/.venv/bin/python
  export PYTHONPATH="$ICTUS_ROOT${PYTHONPATH:+:$PYTHONPATH}"
else # a copy made by `ictus init` uses the installed package
  ICTUS_PYTHON=$(cat "$ICTUS_ROOT/.ictus-python" 2>/dev/null || true)
  [ -x "$ICTUS_PYTHON" ] || ICTUS_PYTHON=$(command -v python3 || true)
fi
export ICTUS_ROOT ICTUS_PYTHON
export PATH="${ICTUS_PYTHON%/*}:$ICTUS_ROOT/utils:$PATH"
export LC_ALL=C PYTHONUTF8=1 PYTHONUNBUFFERED=1
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 # --nj is the only parallelism
