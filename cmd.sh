# shellcheck shell=bash
# Where jobs run; `./run.sh --cmd` overrides both. run.pl means this machine. For Slurm, write
#   export train_cmd="slurm.pl --mem 2G --time 1:00:00 --partition short"
# and see docs/clusters.md.
export train_cmd="run.pl"
export decode_cmd="run.pl"
