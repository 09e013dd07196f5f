"""What every other package uses: errors, files, text, wording, memory and keys."""
