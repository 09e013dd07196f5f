from ccmf.base.keys import KEY_LENGTH
from ccmf.reporting.report import Page
from ccmf.store.paths import CONCLUSIONS, RESULTS
from ccmf.store.records import STORE


wildcard_constraints:
    key=f"[0-9a-f]{{{KEY_LENGTH}}}",
    study="[^/]+",


def in_report(path, caption):
    return report(path, caption=f"../report/{caption}.rst", category="{study}")


def page_of(wildcards):
    return Page(plan.studies[wildcards.study], RESULTS / wildcards.study)


def inputs_of(wildcards):
    """Return the markers of the jobs that solve a study, and its settings' record if that is new."""
    return plan.inputs_of(wildcards.study)


def key_of_tables(wildcards):
    """Return a hash of the tables' settings, so that a table asked for by name is renewed too."""
    return plan.studies[wildcards.study].output_keys[""]
