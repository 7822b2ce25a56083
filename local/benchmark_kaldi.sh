#!/usr/bin/env bash
# Kaldi's side of local/benchmark.py, one phase per call: Kaldi's own scripts with their default
# beams, in the order of its mini_librispeech recipe up to the speaker-adapted system.
#
# Usage: local/benchmark_kaldi.sh <work-dir> <nj> prepare <kaldi-dir> <sample-rate>
#        local/benchmark_kaldi.sh <work-dir> <nj> train <leaves> <gaussians>
#        local/benchmark_kaldi.sh <work-dir> <nj> features|graph|align|tune
#        local/benchmark_kaldi.sh <work-dir> <nj> decode|score <set> [<beam>]
# <work-dir> holds data/{train,dev,test}, dict/ and lm.arpa.gz.
set -euo pipefail
if [ "${1:-}" = --help ]; then exec sed -n '1d; /^#/!q; s/^# \{0,1\}//p' "$0"; fi

cd "$1"
nj=$2 phase=$3
shift 3

# Kaldi splits by speaker, and stops if there are more jobs than speakers.
jobs_for() {
  local speakers
  speakers=$(wc -l <"data/$1/spk2utt")
  echo $((speakers < nj ? speakers : nj))
}

prepare() {
  local kaldi=$1 rate=$2 script set
  mkdir -p conf local steps/diagnostic
  ln -s "$kaldi" kaldi
  ln -s kaldi/egs/wsj/s5/utils utils
  for script in kaldi/egs/wsj/s5/steps/*; do
    [ -e "steps/${script##*/}" ] || ln -s "../$script" steps/
  done
  # Kaldi is not charged for its diagnostic reports.
  printf '#!/bin/sh\n' | tee steps/diagnostic/analyze_{alignments,lats}.sh >/dev/null
  chmod +x steps/diagnostic/*.sh
  cat >path.sh <<'END'
export KALDI_ROOT=$PWD/kaldi LC_ALL=C OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
export PATH=$PWD/utils:$KALDI_ROOT/tools/openfst/bin:$PATH
. "$KALDI_ROOT/tools/config/common_path.sh"
END
  printf '%s\n' --use-energy=false "--sample-frequency=$rate" >conf/mfcc.conf
  utils/prepare_lang.sh dict "<filler>" data/lang_tmp data/lang
  for set in train dev test; do
    utils/validate_data_dir.sh --no-feats "data/$set"
  done
}

features() {
  local set
  for set in train dev test; do
    steps/make_mfcc.sh --nj "$(jobs_for $set)" "data/$set"
    steps/compute_cmvn_stats.sh "data/$set"
  done
}

train() {
  local leaves=$1 gaussians=$2 jobs third
  jobs=$(jobs_for train)
  third=$((($(wc -l <data/train/utt2spk) + 2) / 3)) # the recipe takes 500 of 1,519
  utils/subset_data_dir.sh --shortest data/train $((third < 500 ? third : 500)) data/short
  steps/train_mono.sh --boost-silence 1.25 --nj "$(jobs_for short)" data/short data/lang exp/mono
  steps/align_si.sh --boost-silence 1.25 --nj "$jobs" data/train data/lang exp/mono exp/mono_ali
  steps/train_deltas.sh --boost-silence 1.25 $((leaves * 4 / 5)) $((gaussians * 2 / 3)) \
    data/train data/lang exp/mono_ali exp/tri1
  steps/align_si.sh --nj "$jobs" data/train data/lang exp/tri1 exp/tri1_ali
  steps/train_lda_mllt.sh --splice-opts "--left-context=3 --right-context=3" \
    "$leaves" "$gaussians" data/train data/lang exp/tri1_ali exp/tri2b
  steps/align_si.sh --use-graphs true --nj "$jobs" data/train data/lang exp/tri2b exp/tri2b_ali
  steps/train_sat.sh "$leaves" "$gaussians" data/train data/lang exp/tri2b_ali exp/tri3b
}

graph() {
  utils/format_lm.sh data/lang lm.arpa.gz dict/lexicon.txt data/lang_test
  utils/mkgraph.sh data/lang_test exp/tri3b exp/tri3b/graph
}

align() {
  steps/align_fmllr.sh --nj "$(jobs_for test)" data/test data/lang exp/tri3b exp/tri3b_ali_test
}

decode() {
  steps/decode_fmllr.sh --skip-scoring true --nj "$(jobs_for "$1")" ${2:+--beam "$2"} \
    exp/tri3b/graph "data/$1" "exp/tri3b/decode_$1${2:-}"
}

# Choose the language model's weight and the word penalty on dev.
tune() {
  decode dev
  steps/scoring/score_kaldi_wer.sh --stats false data/dev exp/tri3b/graph exp/tri3b/decode_dev
}

# Write hyp.txt at the weights that `tune` chose.
score() {
  local dir=exp/tri3b/decode_$1${2:-} weight penalty
  IFS=_ read -r weight penalty < <(sed 's|.*/wer_||' exp/tri3b/decode_dev/scoring_kaldi/best_wer)
  steps/scoring/score_kaldi_wer.sh --stats false --min-lmwt "$weight" --max-lmwt "$weight" \
    --word-ins-penalty "$penalty" "data/$1" exp/tri3b/graph "$dir"
  cp "$dir/scoring_kaldi/penalty_$penalty/$weight.txt" hyp.txt
}

"$phase" "$@"
