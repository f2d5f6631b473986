# For the Snakefile. Paths are relative to the directory that snakemake runs in.
bams:
  - bams/first.bam
  - bams/second.bam
options: -w 10k --stats  # any options of wattcli theta
output: scan.tsv
shards: 4
threads: 1  # of each shard
