#!/usr/bin/env bash
# Train a speech recogniser, add models of prosody to it, and say whether they helped.

# The run
conf=conf/prompts.conf # the corpus and its settings
stage=                 # redo this stage and all later ones; by default, only what is out of date
stop_stage=            # the last stage to run
nj=                    # jobs at once; by default, one per core
cmd=                   # where jobs run; by default, what cmd.sh says
corpus_dir=            # the corpus, if it is not downloaded
work_dir=              # holds data/ and exp/; by default, this folder
experiments=false      # also make the papers' ablation tables

# The corpus
corpus=              # its name under data/ and exp/
importer=            # the script in local/ that obtains it
import_opts=         # options for that script
language=en          # a file in conf/lang/
sample_rate=16000    # in Hz
allow_commands=false # run the commands in a wav.scp
extras=              # optional packages to install, such as japanese

# Words
lexicon=     # your own pronunciations
arpa=        # your own language model
lm_text=     # more text to build a language model from
lm_order=3   # of the language model that is built
bigram=false # search with the bigram, then rescore with the full order

# Size of the baseline
leaves=0    # tied states; 0 follows the amount of speech
gaussians=0 # 0 follows the amount of speech

# Decoding
decode_config=conf/decode.config # beams

# shellcheck source=utils/begin_recipe.sh
. "$(dirname "$0")/utils/begin_recipe.sh"
training=(--cmd "$train_cmd" --nj "$nj")
decoding=(--cmd "$decode_cmd" --nj "$nj")
lang=$data/lang

if begin_stage 0 "Obtain the corpus"; then
  read -ra options <<<"$import_opts"
  "$importer" --corpus-dir "$corpus_dir" "${options[@]}" "$data/local"
fi

if begin_stage 1 "Data directories"; then
  for set in train dev test; do
    utils/prepare_data.py "${training[@]}" --sample-rate "$sample_rate" --language "$language" \
      --lexicon "$lexicon" --allow-commands "$allow_commands" "$data/local/$set" "$data/$set"
  done
fi

if begin_stage 2 "Lexicon and language model"; then
  utils/prepare_lang.py --language "$language" --lexicon "$lexicon" --arpa "$arpa" \
    --lm-text "$lm_text" "$data"/{local,train,dev,test} "$lang"
  utils/prepare_lm.py --order "$lm_order" --arpa "$arpa" --lm-text "$lm_text" \
    "$data"/{local,train,dev,test} "$lang" "$data/lm"
fi

if begin_stage 3 "MFCC, F0 and energy"; then
  for set in train dev test; do
    steps/make_features.py "${training[@]}" --mfcc-config conf/mfcc.conf \
      --pitch-config conf/pitch.conf "$data/$set" "$data/$set"
  done
fi

if begin_stage 4 "Monophones"; then
  steps/train_mono.py "${training[@]}" "$data/train" "$lang" "$exp/mono"
fi

if begin_stage 5 "Baseline triphones: deltas, LDA+MLLT, speaker-adapted"; then
  steps/train_deltas.py "${training[@]}" "$data/train" "$lang" "$exp/mono" "$exp/tri1"
  steps/train_lda_mllt.py "${training[@]}" "$data/train" "$lang" "$exp/tri1" "$exp/tri2"
  steps/train_sat.py "${training[@]}" --leaves "$leaves" --gaussians "$gaussians" \
    "$data/train" "$lang" "$exp/tri2" "$exp/tri3"
fi

if begin_stage 6 "Forced alignment, and the first pass that all systems share"; then
  for set in train dev test; do
    steps/align.py "${training[@]}" "$data/$set" "$lang" "$exp/tri3" "$exp/baseline/ali_$set"
  done
  utils/mkgraph.py --bigram "$bigram" "$lang" "$data/lm" "$exp/tri3" "$exp/tri3/graph"
  for set in dev test; do
    steps/first_pass.py "${decoding[@]}" "$exp"/tri3{,/graph} "$lang" "$data/$set" \
      "$exp/tri3/first_pass_$set"
  done
fi

# make_system NAME PART...: weigh the parts' scores for the search, on dev.
make_system() {
  steps/make_system.py "${decoding[@]}" "$lang" "$data/dev" "$exp"/tri3{/first_pass_dev,} \
    "${@:2}" "$exp/$1"
}

# decode MODEL SYSTEM...: search dev and test with systems that share an acoustic model.
decode() {
  for set in dev test; do
    steps/decode.py "${decoding[@]}" --config "$decode_config" "$exp/$1"{,/graph} "$lang" \
      "$data/$set" "$exp/tri3/first_pass_$set" "${@:2}" "$exp/$1/lattices_$set"
  done
}

if begin_stage 12 "Decode dev and test"; then
  make_system baseline
  decode tri3 "$exp/baseline"
fi

# score MODEL SYSTEM OUT [OPTION...]: choose the final weights on dev, and score dev and test.
score() {
  steps/score.py "${decoding[@]}" "${@:4}" "$lang" "$exp/$2" \
    "$data/dev" "$exp/$1/lattices_dev/$2" "$data/test" "$exp/$1/lattices_test/$2" "$exp/$3"
}

if begin_stage 13 "Choose weights on dev, score, and test significance"; then
  score tri3 baseline baseline
  score tri3 baseline control --control true --sweep false
  steps/compare_systems.py "$data" "$exp" baseline "$exp"
fi

if begin_stage 14 "Model bundle and report"; then
  steps/make_report.py "$data" "$exp" "$exp"
fi

end_recipe
if [ "${stop_stage:-13}" -ge 13 ]; then echo && cat "$exp/results.txt"; fi
if [ "${stop_stage:-14}" -ge 14 ]; then printf '\nThe report: %s\n' "$exp/report.html"; fi
