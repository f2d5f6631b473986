#!/bin/bash
#SBATCH --job-name=wattcli-merge
#SBATCH --mem=2G
#SBATCH --time=1:00:00
# Joins the shards into OUTPUT and OUTPUT.summary.json. It fails if one is missing.
#
#   sbatch merge.sbatch 20 scan.tsv
set -euo pipefail
shards=$1 output=$2

exec wattcli merge "$output.parts"/*-of-"$shards".part -o "$output" --summary "$output.summary.json"
