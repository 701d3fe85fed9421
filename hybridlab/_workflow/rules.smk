"""One job for each notebook, and one for each case of a sweep."""

import sys
from pathlib import Path

from hybridlab import InputError, _collector, _project
from hybridlab._workflow import jobs, plan, sweep
from hybridlab._workflow.config import load_config
from hybridlab._workflow.front_page import write_report

try:
    settings = load_config(config)
    JOBS = settings.sweep_jobs()
    with _collector.paused():  # reading a case imports its study
        PLANS = {name: plan.of(name) for name in _project.REGISTRY}
except InputError as error:
    sys.exit(f"hybridlab: {error}")

RESULTS = [file for each in PLANS.values() for file in (*each.outputs, each.done)]
SWEEP = [sweep.TABLE, sweep.FOLDER / ".done", *expand("results/sweep/{job}/summary.json", job=JOBS)] if JOBS else []


def job(name, **more):
    return {"name": name, "seed": settings.seed, "runs": settings.runs.get(name), **more}


def sweep_inputs(wildcards):
    return plan.inputs(JOBS[wildcards.job].study, JOBS[wildcards.job].case)


localrules:
    front_page,
    sweep_table,


rule everything:
    input:
        "results/report.html",
        RESULTS,
        [file for each in PLANS.values() for file in (*each.figures, each.copied)],
        SWEEP,


rule sweep:
    message:
        "Done: see results/sweep.csv"
    input:
        SWEEP,


# update() keeps the earlier results if a job fails. `.done` does not outlive a failure, so the job runs again.
for name, each in PLANS.items():

    rule:
        name:
            name
        message:
            f"Running {_project.notebook(name).name}"
        input:
            each.inputs,
        output:
            [update(file) for file in each.outputs],
            done=touch(each.done),
        params:
            job=lambda wildcards, name=name: job(name),
        threads: each.threads
        priority: each.priority
        run:
            jobs.launch(params.job, Path(output.done).parent, threads)

    rule:
        name:
            f"{name}_figures"
        message:
            f"Copying to figures/{name}/"
        localrule: True
        priority: 100
        input:
            each.outputs,
            done=each.done,
        output:
            [update(file) for file in each.figures],
            touch(each.copied),
        run:
            jobs.copy_figures(Path(input.done).parent)


rule front_page:
    message:
        "Writing results/report.html"
    input:
        RESULTS,
    output:
        update("results/report.html"),
    run:
        write_report(plan.RESULTS)


rule sweep_case:
    message:
        "Running {wildcards.job}"
    input:
        lambda wildcards: [file for file in sweep_inputs(wildcards) if "{" not in file],
    output:
        [update(f"results/sweep/{{job}}/{file}") for file in plan.EVERY_STUDY],
        touch("results/sweep/{job}/.done"),
    params:
        job=lambda wildcards: job(wildcards.job, **JOBS[wildcards.job]._asdict()),
        # Snakemake takes a brace in a file's name for a wildcard, so such a file is watched from here.
        changed=lambda wildcards: [Path(file).stat().st_mtime for file in sweep_inputs(wildcards) if "{" in file],
    run:
        jobs.launch(params.job, sweep.FOLDER / wildcards.job, threads)


rule sweep_table:
    message:
        "Gathering the sweep"
    input:
        expand("results/sweep/{job}/.done", job=JOBS),
    output:
        update(sweep.TABLE),
        touch(sweep.FOLDER / ".done"),
    run:
        print(sweep.write_table(JOBS))


onstart:
    try:
        workflow.hybridlab_lock = plan.lock()
    except InputError as error:
        sys.exit(f"hybridlab: {error}")


onerror:
    if JOBS and sweep.FOLDER.is_dir():  # the cases that did finish still get their table
        for each in workflow.dag.needrun_jobs():
            if each.name == "sweep_case":  # what it has on disk is out of date
                (sweep.FOLDER / each.wildcards.job / ".done").unlink(missing_ok=True)
        (sweep.FOLDER / ".done").unlink(missing_ok=True)
        print(sweep.write_table(JOBS), file=sys.stderr)
