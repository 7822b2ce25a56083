#!/usr/bin/env bash
# Print the %WER line with the lowest rate on standard input, followed by its file's name.
set -euo pipefail

if [[ $# -gt 0 ]]; then
  echo "Usage: grep WER exp/<corpus>/<system>/decode_dev/wer_* | $0"
  echo "Prints the line with the lowest word error rate, and the file it came from."
  [[ $1 == --help || $1 == -h ]] && exit 0
  exit 1
fi

LC_ALL=C awk -v script="$0" '
  match($0, /%WER [0-9.]+ \[/) {
    rate = substr($0, RSTART + 5, RLENGTH - 7) + 0
    if (best == "" || rate < lowest) {
      lowest = rate
      best = substr($0, RSTART)
      if (RSTART > 2) best = best " " substr($0, 1, RSTART - 2)  # grep puts "file:" in front
    }
  }
  END {
    if (best == "") {
      print script ": no %WER line on standard input. Has the decode been scored?" > "/dev/stderr"
      exit 1
    }
    print best
  }'
