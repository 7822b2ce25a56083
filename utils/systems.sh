# shellcheck shell=bash
# Working with run.sh's arrays `systems` and `variants`, whose rows are NAME MODEL PART...
: "${systems:?}" "${exp:?}"

_rows() {
  if [ "$1" != variants ]; then printf '%s\n' "${systems[@]}"; fi
  if [[ $1 =~ ^(all|variants)$ && -n ${variants[*]-} ]]; then printf '%s\n' "${variants[@]}"; fi
}

# names main|variants|all: print the names on one line. with_models prints NAME:MODEL for main.
names() {
  _rows "$1" | awk -v kind="$1" '{ printf "%s%s", (NR > 1 ? " " : ""), $1 }
    kind == "with_models" { printf ":%s", $2 }'
}

# Print each acoustic model once.
models() {
  _rows all | awk '!seen[$2]++ { print $2 }'
}

# use_system NAME: set $model, and the array `parts` to the folders of the system's parts.
use_system() {
  local _row _part
  read -ra _row < <(_rows all | awk -v name="$1" '$1 == name')
  # shellcheck disable=SC2034  # run.sh reads it
  model=${_row[1]} parts=()
  for _part in "${_row[@]:2}"; do parts+=("$exp/$_part"); done
}

# use_model MODEL: set the array `sharing` to the folders of the systems that search with it.
use_model() {
  local _name
  sharing=()
  for _name in $(_rows all | awk -v model="$1" '$2 == model { print $1 }'); do
    sharing+=("$exp/$_name")
  done
}

# stress_tree searches with the baseline's model. Its own model can search too, and scripts look
# for its graph and the system's lattices beside it, so put them there.
complete_stress_tree() {
  local _set _own=$exp/stress_tree
  utils/mkgraph.py --bigram "${bigram:?}" "${lang:?}" "${data:?}/lm" "$_own" "$_own/graph"
  for _set in dev test; do
    if [ "${ICTUS_MODE:?}" != check ] && [ -d "$exp/tri3/lattices_$_set/stress_tree" ]; then
      rm -rf "$_own/lattices_$_set"
      mkdir "$_own/lattices_$_set"
      cp -R "$exp/tri3/lattices_$_set/stress_tree" "$_own/lattices_$_set/"
    fi
  done
}
