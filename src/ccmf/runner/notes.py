"""What a reader must know before using a study's numbers."""

from typing import TYPE_CHECKING

from ccmf.solver.solution import FINISHED
from ccmf.study.study import Study

if TYPE_CHECKING:
    import pandas as pd


def notes_on(study: Study, table: "pd.DataFrame") -> list[str]:
    """One line each. They are warnings at the end of a run, in its report and in Python."""
    notes = []
    if unconverged := int((~table["status"].isin(FINISHED)).sum()):
        notes.append(
            f"{unconverged} of {len(table)} cases did not converge. Their bounds hold but are "
            "wider than asked. Raise solver.max_iterations or solver.time_limit."
        )
    return [f"{study.name}: {note}" for note in notes]
