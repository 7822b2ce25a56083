#!/usr/bin/env bash
# Train a tiny bundle on synthetic speech, and keep it with one of its training recordings.
# Usage: tests/make_fixture.sh WORK_DIR tests/fixtures/bundle-v<N>

set -euo pipefail
if [ "${1:-}" = --help ]; then exec sed -n '1d; /^#/!q; s/^# \{0,1\}//p' "$0"; fi
[ $# -eq 2 ] || { sed -n '2,3s/^# //p' "$0" && exit 1; }
work=$1 out=$2 data=$1/data/synthetic
if [ -e "$out" ]; then
  echo "$0: ERROR $out exists, and a released fixture is never replaced." >&2
  echo "      Give a new format a folder of its own; see docs/stability.md." >&2
  exit 1
fi
./run.sh --conf conf/synthetic.conf --import-opts "--speakers 6 --sentences 12" \
  --leaves 150 --gaussians 400 --work-dir "$work"
# shellcheck source=../path.sh
. ./path.sh
steps/make_bundle.py --graphs false "$data" "$work/exp/synthetic" \
  baseline prosody stress_tree:stress_tree "$work/small"
mkdir -p "$out/model"
cp -r "$work"/small/{bundle.json,acoustic,lang,prosody,systems} "$out/model"
read -r utterance words <"$data/train/text"
echo "$words" >"$out/sample.txt"
python -c 'import sys, soundfile; soundfile.write(sys.argv[2], *soundfile.read(sys.argv[1]))' \
  "$data/train/audio/$utterance.wav" "$out/sample.flac"
