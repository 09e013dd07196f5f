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
    """The jobs that solve a study's missing rows, and the record of its settings if it is new."""
    return plan.inputs_of(wildcards.study)


def key_of_tables(wildcards):
    """As a parameter it renews a table that is asked for by name, without the settings' record."""
    return plan.studies[wildcards.study].output_keys[""]
