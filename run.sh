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
seed=0                 # of everything that is random in training and tuning
repeats=1              # train this many times, with further seeds, and pool the results

# The corpus
corpus=              # its name under data/ and exp/
importer=            # the script in local/ that obtains it
import_opts=         # options for that script
train_set=           # the corpus's part to train on; by default, found by its name
dev_set=             # its part on which weights are chosen
test_sets=           # its parts to test on, as "test_clean test_other"; each is scored
language=en          # a file in conf/lang/ or elsewhere, or espeak-ng's code, such as ru
sample_rate=16000    # in Hz
allow_commands=false # run the commands in a wav.scp
copy_audio=true      # write all audio as WAV, as Kaldi's programs need; false saves disk
snr=                 # add noise to all speech, this many dB below it; see noise_dir
extras=              # optional packages to install, such as japanese

# Words
lexicon=                # your own pronunciations: a dictionary, or Kaldi's dict directory
allow_guesses=false     # go on even if the text seems to be in another language
arpa=                   # your own language model
lm_text=                # more text to build a language model from
lm_order=3              # of the language model that is built
closed_vocabulary=false # give that model the list of the task's words, with no counts
bigram=false            # search with the bigram, then rescore with the full order

# Size of the baseline
leaves=0    # tied states; 0 follows the amount of speech
gaussians=0 # 0 follows the amount of speech

# Neural acoustic models; docs/neural.md says what they install and cost
neural=                             # tdnn, wav2vec2 or both
encoder=facebook/wav2vec2-base-960h # for wav2vec2: a Hugging Face model's name, or a folder
device=cpu                          # that PyTorch trains on; only the cpu was tested
tdnn_opts=                          # options for steps/train_tdnn.py, such as --epochs 20
head_opts=                          # options for steps/train_encoder_head.py, such as --max-hours 3
distil_opts=                        # options for steps/distil.py
noise_dir=                          # recordings of noise; by default, it is made up
rooms_dir=                          # impulse responses of rooms; by default, they are made up
untranscribed_dir=                  # speech with no transcripts, on which wav2vec2 teaches tdnn

# Prosody
stress_tree_design=dev  # dev chooses among the extensions; or paper
keywords=               # a file of words to spot; by default, common long words
pairs=                  # confusable phrases, as "New York/Newark"; by default, dev's confusions
sentence_stress_labels= # a phonetician's labels: a table, or a folder of TextGrids
narrowing=0             # dynamic pruning: the share of the beam lost by a phrase's end
widening=0              # dynamic pruning: the beam added at word ends and branches
word_narrowing=0        # dynamic pruning: how closely the beam follows the words, from 0 to 1

# Corpora with more than transcripts
phone_scorer= # a script that scores phones and boundaries against the corpus's own
learner_base= # for learners' speech: the bundle to adapt, or english for the shipped one

# Decoding
decode_config=conf/decode.config # beams
prosody_in_search=false          # let the parts that can do so join the search, each in its own

# shellcheck source=utils/begin_recipe.sh
. "$(dirname "$0")/utils/begin_recipe.sh"
training=(--cmd "$train_cmd" --nj "$nj")
decoding=(--cmd "$decode_cmd" --nj "$nj")

if begin_stage 0 "Obtain the corpus"; then
  read -ra options <<<"$import_opts"
  "$importer" --corpus-dir "$corpus_dir" ${train_set:+--train-set "$train_set"} \
    ${dev_set:+--dev-set "$dev_set"} ${test_sets:+--test-sets "$test_sets"} \
    ${options[@]+"${options[@]}"} "$data/local"
fi
share_data_if_split_alike
lang=$data/lang

if begin_stage 1 "Data directories"; then
  for set in train dev test; do
    utils/prepare_data.py "${training[@]}" --sample-rate "$sample_rate" --language "$language" \
      --lexicon "$lexicon" --allow-commands "$allow_commands" --copy-audio "$copy_audio" \
      ${snr:+--snr "$snr" --noise-dir "$noise_dir"} "$data/local/$set" "$data/$set"
  done
  for set in $(several_test_sets); do # together they are test
    utils/filter_data_dir.py "$data/local/$set/text" "$data/test" "$data/$set"
  done
fi

if begin_stage 2 "Lexicon and language model"; then
  utils/prepare_lang.py --language "$language" --lexicon "$lexicon" --arpa "$arpa" \
    --lm-text "$lm_text" --allow-guesses "$allow_guesses" \
    "$data"/{local,train,dev,test} "$lang"
  utils/prepare_lm.py --order "$lm_order" --arpa "$arpa" --lm-text "$lm_text" \
    --closed-vocabulary "$closed_vocabulary" "$data"/{local,train,dev,test} "$lang" "$data/lm"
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

if [ -n "$networks" ] && begin_stage 6 "Neural acoustic models"; then
  train=("$data/train" "$exp/tri3")
  fitting=("${training[@]}" --device "$device")
  sounds=(--noise-dir "$noise_dir" --rooms-dir "$rooms_dir")
  if wanted tdnn; then
    read -ra options <<<"$tdnn_opts"
    steps/train_tdnn.py "${fitting[@]}" "${sounds[@]}" ${options[@]+"${options[@]}"} \
      "${train[@]}" "$exp/tdnn"
  fi
  if wanted wav2vec2; then
    share_encoder_cache
    read -ra options <<<"$head_opts"
    steps/train_encoder_head.py "${fitting[@]}" --encoder "$encoder" ${options[@]+"${options[@]}"} \
      "${train[@]}" "$exp/wav2vec2"
  fi
  if wanted tdnn_distilled; then
    steps/label_speech.py "${decoding[@]}" "$data/train" "$exp/wav2vec2" "$untranscribed_dir" \
      "$exp/labelled"
    read -ra options <<<"$distil_opts"
    steps/distil.py "${fitting[@]}" "${sounds[@]}" ${options[@]+"${options[@]}"} \
      "${train[@]}" "$exp"/{labelled,tdnn,tdnn_distilled}
  fi
  for network in $networks; do
    utils/mkgraph.py --bigram "$bigram" "$lang" "$data/lm" "$exp/$network"{,/graph}
    steps/first_pass.py "${decoding[@]}" "$exp/$network"{,/graph} "$lang" "$data/dev" \
      "$exp/$network/first_pass_dev"
  done
fi

# What every model of prosody learns from: the corpus, the baseline, and the baseline's alignments.
baseline=("$data" "$exp/tri3" "$exp/baseline")

if begin_stage 7 "Lexical stress GMMs (Wang and Seneff)"; then
  steps/train_stress_gmm.py "${training[@]}" --experiments "$experiments" \
    "${baseline[@]}" "$exp/stress_gmm"
fi

if begin_stage 8 "Stress-dependent triphones (Högberg and Sjölander)"; then
  steps/train_stress_tree.py "${training[@]}" --design "$stress_tree_design" \
    "${baseline[@]}" "$exp/stress_tree"
  if [ "$experiments" = true ]; then
    steps/train_stress_tree.py "${training[@]}" --design per_phone \
      "${baseline[@]}" "$exp/per_phone_tree"
    steps/compare_trees.py "${training[@]}" "${baseline[@]}" "$exp/tree_experiments"
  fi
fi

if begin_stage 9 "Hierarchical duration model (Chung and Seneff)"; then
  steps/train_duration.py "${training[@]}" --experiments "$experiments" \
    "${baseline[@]}" "$exp/duration_model"
  if wants_phone_prosody; then
    steps/train_phone_prosody.py "${decoding[@]}" "${baseline[@]}" "$exp/phone_prosody"
  fi
  once steps/train_spotter.py "${decoding[@]}" --experiments "$experiments" --keywords "$keywords" \
    "${baseline[@]}" "$exp/duration_model" "$exp/spotter"
  for network in $networks; do
    once steps/train_spotter.py "${decoding[@]}" --results false --keywords "$keywords" \
      "$data" "$exp"/{"$network",baseline,duration_model,"$network/spotter"}
  done
  if [ "$experiments" = true ]; then
    steps/compare_durations.py "${decoding[@]}" --pairs "$pairs" \
      "${baseline[@]}" "$exp/duration_model" "$exp/duration_experiments"
  fi
fi

if begin_stage 10 "Sentence-stress HMMs (Imoto et al.)"; then
  # Sentence stress needs phrases, so the next stage's boundary detector is trained here.
  steps/train_boundaries.py "$data" "$exp/baseline" "$exp/boundaries"
  once steps/train_sentence_stress.py "${training[@]}" --experiments "$experiments" \
    --labels "$sentence_stress_labels" "${baseline[@]}" "$exp/boundaries" "$exp/sentence_stress"
  if [ -n "$learner_base" ]; then
    once steps/train_learners.py "${training[@]}" "$learner_base" "$data" "$exp/learners"
  fi
fi

if begin_stage 11 "Phrasing and accent (Hirose and Minematsu)"; then
  steps/train_phrasing.py --experiments "$experiments" --narrowing "$narrowing" \
    --widening "$widening" --word-narrowing "$word_narrowing" \
    "${baseline[@]}" "$exp/boundaries" "$exp/phrasing_model"
  if [ "$experiments" = true ]; then
    steps/compare_pruning.py "${decoding[@]}" "$data" "$exp"/{tri3,boundaries,pruning}
    steps/compare_pitch_features.py "${training[@]}" "$data" "$exp"/{tri1,baseline,pitch_features}
  fi
fi

# Each system: its name, the acoustic model that it searches with, and the folders of its parts.
everything="stress_gmm stress_tree duration_model phrasing_model"
if wants_phone_prosody; then everything="phone_prosody $everything"; fi
systems=(
  "baseline    tri3"
  "stress      tri3 stress_gmm"
  "stress_tree tri3 stress_tree"
  "duration    tri3 duration_model"
  "phrasing    tri3 phrasing_model"
  "prosody     tri3 $everything"
)
# Variants are decoded and scored alike, and shown in the report alone.
variants=()
if [ "$experiments" = true ]; then
  variants=("per_phone_tree per_phone_tree" "stress_in_search tri3 stress_gmm")
fi
for network in $networks; do
  systems+=("$network $network")
  if [ "$network" != tdnn_distilled ]; then
    systems+=("${network}_prosody $network $everything")
  fi
done
# shellcheck source=utils/systems.sh
. utils/systems.sh

if begin_stage 12 "Decode dev and test with every system"; then
  for system in $(names all); do
    use_system "$system"
    like=$exp/baseline first=tri3 only=
    if wanted "$model"; then like=$exp/$model first=$model; fi
    if [[ $like = "$exp/$system" ]] || [[ $prosody_in_search = true && $first = tri3 ]]; then like=; fi
    # Wang and Seneff's own experiment: their mixtures alone, and inside the search.
    if [ "$system" = stress_in_search ]; then like='' only=stress_mixtures,stress_one_class; fi
    steps/make_system.py "${decoding[@]}" --search-like "$like" ${only:+--scores "$only"} \
      "$lang" "$data/dev" "$exp/$first"{/first_pass_dev,} ${parts[@]+"${parts[@]}"} "$exp/$system"
  done
  for model in $(models); do
    use_model "$model"
    if [ "$model" != tri3 ] && ! wanted "$model"; then
      utils/mkgraph.py --bigram "$bigram" "$lang" "$data/lm" "$exp/$model" "$exp/$model/graph"
    fi
    for set in dev test; do
      steps/decode.py "${decoding[@]}" --config "$decode_config" "$exp/$model"{,/graph} "$lang" \
        "$data/$set" "$exp/tri3/first_pass_$set" "${sharing[@]}" "$exp/$model/lattices_$set"
    done
  done
  once complete_stress_tree
  once steps/decode_phones.py "${decoding[@]}" "${baseline[@]}" "$exp/tri3/phones"
fi

# score SYSTEM OUT [OPTION...]: choose the final weights on dev, and score dev and test.
score() {
  use_system "$1"
  steps/score.py "${decoding[@]}" "${@:3}" "$lang" "$exp/$1" "$data/dev" \
    "$exp/$model/lattices_dev/$1" "$data/test" "$exp/$model/lattices_test/$1" "$exp/$2"
}

if begin_stage 13 "Choose weights on dev, score, and test significance"; then
  for system in $(names main); do
    score "$system" "$system"
    if [ "$system" != baseline ] && ! wanted "$system"; then
      score "$system" "$system/control" --control true --sweep false
    fi
    if [[ $model = tri3 && (${#parts[@]} -gt 1 || (${#parts[@]} -eq 1 && $experiments = true)) ]]; then
      once steps/ablate.py "${decoding[@]}" "$data" "$exp"/{"$model","$system","$system/ablation"}
    fi
  done
  for system in $(names variants); do score "$system" "$system" --sweep false; done
  if [ "$experiments" = true ]; then
    score stress_tree no_stress_tree --control true --sweep false
  fi
  score baseline control --control true --sweep false
  once steps/train_confidence.py "$data" "$exp"/{tri3,stress,stress/confidence}
  once steps/train_confidence.py --results false "$data" "$exp"/{tri3,prosody,prosody/confidence}
  if [ -n "$phone_scorer" ]; then
    once "$phone_scorer" "$data/local" "$exp"/{baseline,tri3/phones,hand_labels}
  fi
  run_repeats
  steps/compare_systems.py --repeats "$repeats" --networks "${networks// /,}" "$data" "$exp" \
    "$(names main)" "$exp"
fi

if begin_stage 14 "Model bundle and report"; then
  steps/make_bundle.py --config "$decode_config" --models stress_tree "$data" "$exp" \
    "$(names with_models)" "$exp/model"
  steps/make_report.py "$data" "$exp" "$exp"
fi

end_recipe
if [ "${stop_stage:-13}" -ge 13 ]; then once echo && once cat "$exp/results.txt"; fi
if [ "${stop_stage:-14}" -ge 14 ]; then once printf '\nThe report: %s\n' "$exp/report.html"; fi
