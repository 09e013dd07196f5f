# These rules hand rows to one function, which writes each solve to results/_store as it ends. The
# solves are no outputs, so that Snakemake keeps the finished ones whatever becomes of the job. The
# rules differ in their names alone, by which a profile gives each its own time and resources.


# Single cells.
rule solve:
    input:
        lambda wildcards: plan.job(wildcards.key).cells,
    output:
        temp(touch("results/_store/jobs/solve-{key}.done")),
    log:
        "results/_store/logs/solve-job-{key}.log",
    conda:
        "../envs/ccmf.yaml"
    threads: lambda wildcards: plan.job(wildcards.key).threads
    resources:
        mem_mb=lambda wildcards, threads: plan.job(wildcards.key).megabytes(threads),
    params:
        job=lambda wildcards: plan.job(wildcards.key),
        store=STORE,
    message:
        "rule {rule}: {params.job.summary}"
    script:
        "../scripts/solve.py"


# Large cells that differ only in their energies, and start from each other.
rule solve_chain:
    input:
        lambda wildcards: plan.job(wildcards.key).cells,
    output:
        temp(touch("results/_store/jobs/solve_chain-{key}.done")),
    log:
        "results/_store/logs/solve_chain-job-{key}.log",
    conda:
        "../envs/ccmf.yaml"
    threads: lambda wildcards: plan.job(wildcards.key).threads
    resources:
        mem_mb=lambda wildcards, threads: plan.job(wildcards.key).megabytes(threads),
    params:
        job=lambda wildcards: plan.job(wildcards.key),
        store=STORE,
    message:
        "rule {rule}: {params.job.summary}"
    script:
        "../scripts/solve.py"


# Many small cells.
rule solve_batch:
    input:
        lambda wildcards: plan.job(wildcards.key).cells,
    output:
        temp(touch("results/_store/jobs/solve_batch-{key}.done")),
    log:
        "results/_store/logs/solve_batch-job-{key}.log",
    conda:
        "../envs/ccmf.yaml"
    threads: lambda wildcards: plan.job(wildcards.key).threads
    resources:
        mem_mb=lambda wildcards, threads: plan.job(wildcards.key).megabytes(threads),
    params:
        job=lambda wildcards: plan.job(wildcards.key),
        store=STORE,
    message:
        "rule {rule}: {params.job.summary}"
    script:
        "../scripts/solve.py"


# Rows with an accuracy. Each solve decides which come next, so the graph of jobs stays static.
rule estimate:
    input:
        lambda wildcards: plan.job(wildcards.key).cells,
    output:
        temp(touch("results/_store/jobs/estimate-{key}.done")),
    log:
        "results/_store/logs/estimate-job-{key}.log",
    conda:
        "../envs/ccmf.yaml"
    threads: lambda wildcards: plan.job(wildcards.key).threads
    resources:
        mem_mb=lambda wildcards, threads: plan.job(wildcards.key).megabytes(threads),
    params:
        job=lambda wildcards: plan.job(wildcards.key),
        store=STORE,
    message:
        "rule {rule}: {params.job.summary}"
    script:
        "../scripts/solve.py"


# A cell that several jobs need, or on a cluster a large one, is built before its solves.
rule microstructure:
    output:
        temp(touch("results/_store/jobs/microstructure-{key}.done")),
    log:
        "results/_store/logs/microstructure-job-{key}.log",
    conda:
        "../envs/ccmf.yaml"
    threads: lambda wildcards: plan.job(wildcards.key).threads
    resources:
        mem_mb=lambda wildcards, threads: plan.job(wildcards.key).megabytes(threads),
    params:
        job=lambda wildcards: plan.job(wildcards.key),
        store=STORE,
    message:
        "rule {rule}: {params.job.summary}"
    script:
        "../scripts/solve.py"
