#!/usr/bin/env bash
# Run a command beside a private Slurm of two nodes on loopback, and stop that Slurm afterwards.
# It needs root, and Debian's munge, slurmctld, slurmd and slurm-client. Each node has its daemon's
# process id in NODE.pid beside $SLURM_CONF. The partition `secret` is hidden.
#
# Usage: tests/with_slurm.sh ./run.sh --cmd "slurm.pl --mem 2G --partition short"

set -euo pipefail
if [ "${1:-}" = --help ]; then exec sed -n '1d; /^#/!q; s/^# \{0,1\}//p' "$0"; fi
PATH=$PATH:/usr/sbin
folder=$(mktemp -d /tmp/ictus-slurm.XXXXXX) # short, because it holds sockets
export SLURM_CONF=$folder/slurm.conf
daemons=()

# shellcheck disable=SC2329 # the trap calls it
stop() {
  if [ ${#daemons[@]} -eq 4 ]; then
    timeout 10 scancel --user root || true
    for _ in {1..50}; do
      if [ -z "$(timeout 10 squeue --noheader)" ]; then break; fi
      sleep 0.2
    done
  fi
  if [ ${#daemons[@]} -gt 0 ]; then kill "${daemons[@]}" 2>/dev/null || true; fi
  wait
  rm -rf "$folder"
}
trap stop EXIT

read -r controller_port port1 port2 < <(python3 -c '
import socket
print(*(s.getsockname()[1] for s in [socket.create_server(("127.0.0.1", 0)) for _ in "123"]))')
mkdir "$folder/state" "$folder/spool" "$folder"/spool/node{1,2}
chmod 755 "$folder"
(umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
# NoInAddrAny binds each daemon to the address of its host name, and the namespace below makes
# that name localhost.
cat >"$SLURM_CONF" <<CONF
ClusterName=ictus
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdTimeout=10
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool/%n
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/%n.pid
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1024
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
NodeName=DEFAULT CPUs=$((($(OMP_NUM_THREADS='' nproc) + 1) / 2)) RealMemory=8192
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$port1
NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$port2
PartitionName=short Nodes=node1,node2 Default=YES State=UP
PartitionName=secret Nodes=node1,node2 Hidden=YES State=UP
CONF

munged --foreground --force --socket "$folder/munge.socket" --key-file "$folder/munge.key" \
  --pid-file "$folder/munged.pid" --seed-file "$folder/munged.seed" >"$folder/munged.log" 2>&1 &
daemons+=($!)
for _ in {1..50}; do [ -S "$folder/munge.socket" ] || sleep 0.1; done
for daemon in slurmctld "slurmd -N node"{1,2}; do
  unshare --uts sh -c "hostname localhost && exec $daemon -D" >"$folder/${daemon##* }.log" 2>&1 &
  daemons+=($!)
done
for _ in {1..60}; do
  if [ "$(timeout 10 sinfo --noheader --partition short --format %t 2>/dev/null)" = idle ]; then
    "$@"
    exit
  fi
  kill -0 "${daemons[@]}" || break
  sleep 0.5
done
tail "$folder"/*.log >&2
echo "$0: Slurm did not start" >&2
exit 1
