"""What a run says: its progress, summary, methods, report and warnings."""
