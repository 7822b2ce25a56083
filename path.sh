# shellcheck shell=bash
# Source this before running a step by hand: . ./path.sh
ICTUS_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]:-$0}")" && pwd)
export ICTUS_ROOT
export PATH="$ICTUS_ROOT/.venv/bin:$ICTUS_ROOT/utils:$PATH"
export PYTHONPATH="$ICTUS_ROOT${PYTHONPATH:+:$PYTHONPATH}"
export LC_ALL=C PYTHONUTF8=1 PYTHONUNBUFFERED=1
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1  # --nj is the only parallelism
