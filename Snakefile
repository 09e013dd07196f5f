# study file -> rows -> solves in the store -> tables and figures
from snakemake.utils import min_version

from ccmf.pipeline.narrator import Narrator, plan_run

min_version("9.27")

plan = plan_run(config, workflow)
narrator = Narrator(plan)


rule all:
    input:
        lambda wildcards: plan.targets(),
    message:
        "All studies are complete."


include: "workflow/rules/common.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"


onstart:
    narrator.start()


onsuccess:
    narrator.finish(has_succeeded=True)


onerror:
    narrator.finish(has_succeeded=False)
