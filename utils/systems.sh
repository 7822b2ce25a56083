# shellcheck shell=bash
# Looking things up in run.sh's arrays `systems` and `variants`, whose rows are NAME MODEL PART...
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
