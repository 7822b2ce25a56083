# shellcheck shell=bash
# Repeats of a run with further seeds. Each is run.sh again, with its number in ICTUS_REPEAT, and
# works in exp/<corpus>/repeats/<seed>. utils/begin_recipe.sh sources this once $data and $exp are set.
: "${data:?}" "${exp:?}" "${seed:?}" "${repeats:?}" "${_script:?}" "${_caller_dir:?}" "${_arguments[*]-}"

_first_data=$data _split_seed=0 _shared_data=false
if [ -n "${ICTUS_REPEAT:-}" ]; then
  seed=$((seed + ICTUS_REPEAT))
  # shellcheck disable=SC2034  # run.sh reads them
  data=$data/repeats/$seed exp=$exp/repeats/$seed _split_seed=$seed repeats=1 experiments=false
fi

# once COMMAND...: run a command that no verdict depends on, and which repeats therefore skip.
once() {
  if [ -z "${ICTUS_REPEAT:-}" ]; then "$@"; fi
}

# After stage 0: if a repeat's seed left the sets as they were, use the first run's data.
share_data_if_split_alike() {
  local _set
  if [ -z "${ICTUS_REPEAT:-}" ]; then return; fi
  for _set in train dev test; do
    if ! cmp -s "$data/local/$_set/text" "$_first_data/local/$_set/text"; then return; fi
  done
  data=$_first_data _shared_data=true
}

run_repeats() {
  local _repeat
  for ((_repeat = 1; _repeat < repeats; _repeat++)); do
    printf '\n%s: run %s of %s, with seed %s\n' "$0" $((_repeat + 1)) "$repeats" $((seed + _repeat))
    (cd "$_caller_dir" && ICTUS_REPEAT=$_repeat exec "$_script" ${_arguments[@]+"${_arguments[@]}"})
  done
}
