#!/bin/bash
#SBATCH --job-name=wattcli-shard
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=2:00:00
# One shard of a run; submit.sh starts them all. To do shard 7 of 20 again:
#
#   sbatch --array=7 shard.sbatch 20 scan.tsv bams/*.bam -w 10k --samples samples.tsv
set -euo pipefail
shards=$1 output=$2 shard=$SLURM_ARRAY_TASK_ID
shift 2

mkdir -p "$output.parts"
exec wattcli theta "$@" --threads auto --shard "$shard/$shards" -o "$output.parts/$shard-of-$shards.part"
