from ccmf.base.keys import KEY_LENGTH
from ccmf.reporting.report import Page
from ccmf.store.paths import (
    CALIBRATION,
    CONCLUSIONS,
    FIGURE_SUFFIXES,
    MATERIAL,
    METHODS,
    RESULTS,
    SUMMARY,
    TABLE,
    VERSIONS,
    figure_file,
    preview_file,
    settings_file,
    vti_file,
)


wildcard_constraints:
    key=f"[0-9a-f]{{{KEY_LENGTH}}}",
    study="[^/]+",


def in_report(name, caption):
    path, caption = str(RESULTS / "{study}" / name), f"../report/{caption}.rst"
    return report(path, caption=caption, category="{study}")


def page_of(wildcards):
    return Page(plan.studies[wildcards.study], RESULTS / wildcards.study)
