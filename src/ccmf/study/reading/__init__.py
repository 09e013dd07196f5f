"""From the text of a study file to a study, or to the list of its mistakes."""
