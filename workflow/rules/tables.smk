# Any change of a study changes this file's name. The job then runs first and removes the tables and
# figures that it outdates, so that they are gone even if a solve fails, and whatever their dates.
rule settings:
    output:
        "results/{study}/settings-{key}.json",
    log:
        "results/_store/logs/settings-{study}-{key}.log",
    priority: 2
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    resources:
        mem_mb=200,
    params:
        renewal=lambda wildcards: plan.renewal_of(wildcards.study),
        # The record says where the study file is, so it is renewed when that moves.
        place=lambda wildcards: plan.place_of(wildcards.study),
    message:
        "rule {rule}: {output}"
    script:
        "../scripts/settings.py"


rule aggregate:
    input:
        inputs_of,
    output:
        in_report("results/{study}/results.csv", "table"),
        in_report("results/{study}/summary.csv", "summary"),
        in_report("results/{study}/summary.tex", "summary"),
        "results/{study}/summary.txt",
        "results/{study}/versions.csv",
        "results/{study}/methods.txt",
    log:
        "results/_store/logs/aggregate-{study}.log",
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    resources:
        mem_mb=1000,
    params:
        page=page_of,
        key=key_of_tables,
        store=STORE,
    message:
        "rule {rule}: {output[0]}"
    script:
        "../scripts/aggregate.py"


rule material:
    input:
        inputs_of,
    output:
        in_report("results/{study}/material.csv", "material"),
    log:
        "results/_store/logs/material-{study}.log",
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    resources:
        mem_mb=1000,
    params:
        page=page_of,
        key=key_of_tables,
        store=STORE,
    message:
        "rule {rule}: {output[0]}"
    script:
        "../scripts/derive.py"


rule calibrate:
    input:
        inputs_of,
    output:
        in_report("results/{study}/calibration.csv", "calibration"),
    log:
        "results/_store/logs/calibrate-{study}.log",
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    resources:
        mem_mb=1000,
    params:
        page=page_of,
        key=key_of_tables,
        store=STORE,
    message:
        "rule {rule}: {output[0]}"
    script:
        "../scripts/derive.py"


rule conclude:
    input:
        inputs_of,
    output:
        in_report("results/{study}/{kind}.csv", "conclusion"),
    log:
        "results/_store/logs/conclude-{study}.{kind}.log",
    wildcard_constraints:
        kind="|".join(CONCLUSIONS),
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    resources:
        mem_mb=1000,
    params:
        page=page_of,
        key=key_of_tables,
        store=STORE,
    message:
        "rule {rule}: {output[0]}"
    script:
        "../scripts/derive.py"
