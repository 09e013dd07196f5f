"""These modules word a run's progress, summary, methods, report and warnings."""
