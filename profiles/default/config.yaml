# A stored result is named by a hash of all that determines it. Snakemake's other triggers would
# repeat solves after a mere checkout or edit of a script.
rerun-triggers: [mtime, params]
# One failed case does not stop the others, and an interrupted run is simply started again.
keep-going: true
rerun-incomplete: true
# Files appear only when they are whole, so those of a job that was stopped need not be deleted.
keep-incomplete: true
# The rules say in a line what they do.
quiet: [host, reason, progress]
# With a read-only home, the caches go to .snakemake/cache.
__use_yte__: true
__definitions__:
  - from ccmf.pipeline.home import choose_cache_folder
  - choose_cache_folder()
