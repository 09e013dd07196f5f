# study file -> cases -> microstructure -> solve -> table -> figure
import sys

from snakemake.utils import min_version

from ccmf import InputError
from ccmf.base.wording import warn
from ccmf.pipeline import snakemake_internals as internals
from ccmf.pipeline.plan import Plan
from ccmf.runner.checkpoints import checkpoint_period
from ccmf.runner.status import describe_failure
from ccmf.store.records import STORE
from ccmf.study.reading.config import study_paths

min_version("9.27")

try:
    checkpoint_period()
    # study_paths reads config/config.yaml, more forgivingly than 'configfile:' would.
    plan = Plan(
        study_paths(config),
        is_main=internals.is_main_process(workflow),
        memory_limit=internals.claim_memory(workflow),
        forced=internals.force_check(workflow),
    )
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)
warn(*plan.warnings)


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


onsuccess:
    # Again, since the first ones have scrolled out of sight.
    warn(*plan.warnings)


onerror:
    print(describe_failure(plan.studies.values(), STORE), file=sys.stderr)
