"""What lies under results/: records, fields and their paths."""
