# The report's first page: what each study found, and then its tables, figures and settings.
report: "../report/overview.rst"


# It draws several figures at once, into a folder from which the next rule takes them.
rule plot:
    input:
        lambda w: plan.plots[w.key].inputs,
    output:
        temp(directory("results/_store/jobs/plot-{key}.done")),
    log:
        "results/_store/logs/plot-job-{key}.log",
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    threads: lambda w: plan.threads_to_draw(plan.plots[w.key].shown)
    resources:
        mem_mb=lambda w: plan.megabytes_to_draw(plan.plots[w.key].shown),
    params:
        plots=lambda w: plan.plots[w.key],
        store=STORE,
    message:
        "rule {rule}: {params.plots.study.path}, {params.plots.figures}"
    script:
        "../scripts/plot.py"


rule figure:
    input:
        lambda w: plan.drawn_by(w.study, w.figure),
    output:
        png=in_report("results/{study}/figures/{figure}.png", "figure"),
        pdf=in_report("results/{study}/figures/{figure}.pdf", "figure"),
        svg=in_report("results/{study}/figures/{figure}.svg", "figure"),
        data=in_report("results/{study}/figures/{figure}.csv", "figure"),
        caption="results/{study}/figures/{figure}.txt",
    log:
        "results/_store/jobs/figure-{study}.{figure}.log",
    wildcard_constraints:
        figure="(?!image-)[A-Za-z0-9_-]+",
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    resources:
        mem_mb=100,
    params:
        page=page_of,
        key=lambda w: plan.key_of_figure(w.study, w.figure),
    message:
        "rule {rule}: {output.png}"
    shell:
        'mv {input:q}/{wildcards.figure}.* "$(dirname {output.png:q})" 2> {log:q}'


rule export:
    input:
        inputs_of,
    output:
        "results/{study}/fields/{key}.vti",
    log:
        "results/_store/logs/export-{study}-{key}.log",
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    threads: lambda w: plan.threads_to_draw([plan.tasks[w.key]])
    resources:
        mem_mb=lambda w: plan.megabytes_to_draw([plan.tasks[w.key]]),
    params:
        task=lambda w: plan.tasks[w.key],
        store=STORE,
    message:
        "rule {rule}: {output}"
    script:
        "../scripts/export.py"


rule preview:
    input:
        lambda w: plan.settings_for(w.study),
    output:
        in_report("results/{study}/figures/image-{key}.png", "preview"),
    log:
        "results/_store/logs/preview-{study}-{key}.log",
    # Early, so that a misread image can be seen before the long solves end.
    priority: 1
    localrule: True
    conda:
        "../envs/ccmf.yaml"
    threads: lambda w: plan.threads_to_draw([plan.previews[w.study][w.key]])
    resources:
        mem_mb=lambda w: plan.megabytes_to_draw([plan.previews[w.study][w.key]]),
    params:
        task=lambda w: plan.previews[w.study][w.key],
    message:
        "rule {rule}: {output}"
    script:
        "../scripts/preview.py"
