#!/usr/bin/env bash
# A recipe of arithmetic, with the folder layout of the real one.

# The run
conf=conf/toy.conf # the corpus and its settings
stage=             # redo this stage and all later ones
corpus_dir=        # holds text, wav.scp and the recordings

# Training
passes=3      # passes over the data
verbose=false # print the conf file's variable

# shellcheck source=../../../utils/begin_recipe.sh
. "$(dirname "$0")/utils/begin_recipe.sh"

if $verbose; then echo "scale is ${scale:?}"; fi

if begin_stage 1 "Data"; then
  steps/prepare.py "$corpus_dir" "$data/train"
fi

if begin_stage 2 "Words"; then
  steps/words.py "$data/train" "$data/lang"
fi

if begin_stage 3 "Features"; then
  steps/features.py --scale "$scale" "$data/train" "$data/train"
fi

if begin_stage 4 "Training"; then
  steps/train.py --cmd "$train_cmd" --nj "$nj" --passes "$passes" "$data/train" "$exp/mono"
fi

if begin_stage 5 "Decoding"; then
  steps/decode.py "$data/lang" "$exp/mono" "$exp/mono/decode_dev"
  steps/gather.py "$exp" "$exp"
fi

end_recipe
