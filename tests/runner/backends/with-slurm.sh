#!/bin/bash
# Runs a command beside a throwaway one-node Slurm cluster. Start it as root under `unshare --net`, so that the
# daemons have only a private loopback interface to listen on.
set -euo pipefail

home=$(mktemp -d)
daemons=()
finish() {
    set +e
    scancel --user=root 2>/dev/null
    for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
        kill "${daemons[i]}"
        wait "${daemons[i]}"
    done
    rm -rf "$home"
}
trap finish EXIT
start() {
    "$@" >"$home/$1.log" 2>&1 &
    daemons+=($!)
}
await() {
    for _ in {1..150}; do
        "$@" && return
        sleep 0.2
    done
    tail -n 20 "$home"/*.log >&2
    return 1
}
is_idle() { [[ $(timeout 5 sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }

ip link set lo up
ip address add 127.0.0.2/8 dev lo # name lookups ignore IPv4 on a host that has only 127.0.0.1
chmod 755 "$home"
mkdir "$home/controller" "$home/node"
export SLURM_CONF=$home/slurm.conf
# A requeued job waits for cred_expire seconds.
printf '%s\n' >"$SLURM_CONF" \
    ClusterName=ecotui 'SlurmctldHost=localhost(127.0.0.1)' SlurmUser=root \
    AuthType=auth/munge "AuthInfo=socket=$home/socket,cred_expire=10" CommunicationParameters=NoInAddrAny,NoCtldInAddrAny \
    "StateSaveLocation=$home/controller" "SlurmctldPidFile=$home/controller.pid" \
    "SlurmdSpoolDir=$home/node" "SlurmdPidFile=$home/node.pid" SlurmdParameters=config_overrides \
    ProctrackType=proctrack/linuxproc TaskPlugin=task/none MpiDefault=none ReturnToService=2 \
    SelectType=select/cons_tres SelectTypeParameters=CR_Core \
    MaxArraySize=6 SchedulerParameters=batch_sched_delay=0,sched_interval=1 \
    'NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=2000' \
    'PartitionName=main Nodes=localhost Default=YES State=UP' 'PartitionName=short Nodes=localhost MaxTime=5 State=UP'

mungekey --create --keyfile="$home/key"
start munged --foreground --key-file="$home/key" --socket="$home/socket" \
    --pid-file="$home/munged.pid" --seed-file="$home/seed"
await test -S "$home/socket"
start slurmctld -D -c
start slurmd -D -N localhost
await is_idle
"$@"
