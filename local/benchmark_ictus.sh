#!/usr/bin/env bash
# Our side of local/benchmark.py, one phase per call: the steps of run.sh that make `baseline`.
#
# Usage: local/benchmark_ictus.sh <work-dir> <nj> prepare <lang-dir> <lm-dir>
#        local/benchmark_ictus.sh <work-dir> <nj> features|prosody|train|graph|align|tune
#        local/benchmark_ictus.sh <work-dir> <nj> decode|score <set> [<beam>]
# <work-dir> holds data/{train,dev,test}. All paths are absolute.
set -euo pipefail
if [ "${1:-}" = --help ]; then exec sed -n '1d; /^#/!q; s/^# \{0,1\}//p' "$0"; fi

work=$1 jobs=(--nj "$2") phase=$3
shift 3
data=$work/data exp=$work/exp lang=$work/data/lang
CDPATH='' cd "$(dirname "$0")/.."
# shellcheck source=../path.sh
. ./path.sh

prepare() {
  cp -R "$1" "$lang"
  cp -R "$2" "$data/lm"
}

make_features() {
  for set in train dev test; do
    steps/make_features.py "${jobs[@]}" --mfcc-config conf/mfcc.conf \
      --pitch-config conf/pitch.conf "$@" "$data/$set" "$data/$set"
  done
}

features() { make_features --prosody false; } # what Kaldi computes
prosody() { make_features --prosody true; }   # what run.sh computes

train() {
  steps/train_mono.py "${jobs[@]}" "$data/train" "$lang" "$exp/mono"
  steps/train_deltas.py "${jobs[@]}" "$data/train" "$lang" "$exp/mono" "$exp/tri1"
  steps/train_lda_mllt.py "${jobs[@]}" "$data/train" "$lang" "$exp/tri1" "$exp/tri2"
  steps/train_sat.py "${jobs[@]}" "$data/train" "$lang" "$exp/tri2" "$exp/tri3"
}

graph() {
  utils/mkgraph.py "$lang" "$data/lm" "$exp/tri3" "$exp/tri3/graph"
}

align() {
  steps/align.py "${jobs[@]}" --textgrids false "$data/test" "$lang" "$exp/tri3" "$exp/ali_test"
}

first_pass() {
  steps/first_pass.py "${jobs[@]}" "$exp"/tri3{,/graph} "$lang" "$data/$1" \
    "$exp/first_pass_$1${2:-}"
}

second_pass() {
  steps/decode.py "${jobs[@]}" --config conf/decode.config ${2:+--beam "$2"} "$exp"/tri3{,/graph} \
    "$lang" "$data/$1" "$exp/first_pass_$1${2:-}" "$exp/baseline" "$exp/lattices_$1${2:-}"
}

decode() {
  first_pass "$@"
  second_pass "$@"
}

# Choose the weights of the search on dev, and make the lattices that `score` tunes on.
tune() {
  first_pass dev
  steps/make_system.py "${jobs[@]}" "$lang" "$data/dev" "$exp"/{first_pass_dev,tri3,baseline}
  second_pass dev
}

# Write hyp.txt at weights chosen on those dev lattices.
score() {
  steps/score.py "${jobs[@]}" --sweep false "$lang" "$exp/baseline" \
    "$data/dev" "$exp/lattices_dev/baseline" "$data/$1" "$exp/lattices_$1${2:-}/baseline" \
    "$exp/score_$1${2:-}"
  cp "$exp/score_$1${2:-}/decode_test/hyp.txt" "$work/hyp.txt"
}

"$phase" "$@"
