# Snakemake reads this file by itself.
keep-going: true # one bad case does not stop the others
rerun-incomplete: true # a killed run resumes
nolock: true # the Snakefile takes a lock that a killed run cannot leave behind
show-failed-logs: true
scheduler: greedy
force-use-threads: true # the small copying steps need no process of their own
quiet: [reason, host] # the reasons list hundreds of files; `--quiet host` shows them
