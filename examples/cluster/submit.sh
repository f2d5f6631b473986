#!/bin/bash
# Runs wattcli theta as a Slurm job array, and merges the shards once all have succeeded.
#
#   ./submit.sh 20 scan.tsv bams/*.bam -w 10k --samples samples.tsv
#
# Choose the partition and account with SBATCH_PARTITION and SBATCH_ACCOUNT.
set -euo pipefail
if (($# < 3)); then
    echo "usage: $0 SHARDS OUTPUT INPUT... [options of wattcli theta]" >&2
    exit 2
fi
here=$(dirname "$0") shards=$1 output=$2

array=$(sbatch --parsable --array="1-$shards" "$here/shard.sbatch" "$@")
sbatch --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes "$here/merge.sbatch" "$shards" "$output"
