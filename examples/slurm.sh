#!/usr/bin/env bash
# Evaluates a batch as a Slurm job array, and merges the shards once all have finished.
#
#   examples/slurm.sh SHARDS OUT CASES [more flags of culprit eval]
#
# OUT and the Hugging Face cache must be on a file system that every node sees. Submitting again resumes.
set -euo pipefail
shards=$1 out=$2
shift 2
culprit=${CULPRIT:-culprit}
cpus=${CPUS:-1}
mkdir -p "$out"

array=$(sbatch --parsable --array="1-$shards" --cpus-per-task="$cpus" --output="$out/shard-%a.log" --wrap="
  $culprit eval ${*@Q} --threads $cpus --shard \$SLURM_ARRAY_TASK_ID/$shards --out ${out@Q}/shard-\$SLURM_ARRAY_TASK_ID")

# After any ending, so that the log of the merge names a shard that failed.
sbatch --dependency="afterany:${array%%;*}" --output="$out/merge.log" --wrap="
  $culprit merge ${out@Q}/shard-*/ --out ${out@Q}/merged"
