"""What the API says of runs, traces, jobs and benches. Its fields are a promise: add, but rename or remove none."""
