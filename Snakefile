# study file -> cases -> microstructure -> solve -> table -> figure
import sys

from snakemake.utils import min_version

from ccmf import InputError
from ccmf.base.wording import warn
from ccmf.pipeline import snakemake_internals as internals
from ccmf.pipeline.narrator import Narrator
from ccmf.pipeline.plan import Plan, studies_to_run
from ccmf.execution.checkpoints import checkpoint_period
from ccmf.store.records import STORE

min_version("9.27")

try:
    checkpoint_period()
    plan = Plan(
        studies_to_run(config, internals.is_report()),
        is_main=internals.is_main_process(workflow),
        memory_limit=internals.claim_memory(workflow),
        forced=internals.force_check(workflow),
        local_cores=internals.local_cores(workflow),
    )
    if internals.is_main_process(workflow) and not internals.is_dry_run(workflow):
        plan.prepare_store()
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)
except KeyboardInterrupt:
    print("Stopped before any job started.", file=sys.stderr)
    sys.exit(130)
warn(*plan.warnings)
narrator = Narrator(plan, workflow)


rule all:
    input:
        plan.targets(),
        lambda wildcards: plan.repairs(),


include: "workflow/rules/common.smk"
include: "workflow/rules/microstructures.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/batch.smk"
include: "workflow/rules/fields.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"


onstart:
    internals.lift_default_rate_limit(workflow)
    narrator.start()


onsuccess:
    narrator.succeed()


onerror:
    narrator.fail()
