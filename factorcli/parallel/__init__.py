"""What a run asks of the computer: tasks, workers, a cluster, threads and memory; and its progress."""
