"""What `ecotui sweep` prints where it runs nothing itself: dry runs and submissions."""

from contextlib import closing
from pathlib import Path

from ecotui.commands.output import say, show, show_table, warn
from ecotui.commands.settings_report import changed_settings
from ecotui.core.arrays import Ints
from ecotui.core.text import byte_size, counted, duration
from ecotui.runner.backends import slurm
from ecotui.runner.backends.slurm_script import script
from ecotui.runner.estimate import Estimate
from ecotui.runner.plan import Plan
from ecotui.runner.resources import check_memory
from ecotui.runner.resuming.resume import check_output_path, find_resumption


def _outstanding(plan: Plan, output: Path, force: bool) -> tuple[Plan, Ints]:
    check_output_path(output)
    with closing(find_resumption(plan, output, force)) as found:
        for warning in filter(None, (*plan.warnings, found.warning)):
            warn(warning)
        return found.plan, found.missing


def show_estimate(plan: Plan, output: Path, workers: int | None, force: bool) -> None:
    plan, missing = _outstanding(plan, output, force)
    design, estimate = plan.design, Estimate.of(plan, missing, workers)
    kept = len(design) - missing.size
    show_table(
        [
            ("runs", f"{len(design)}" + (f" ({kept} already done, {missing.size} to do)" if kept else "")),
            ("time", f"{estimate.time_text} ({duration(estimate.core_seconds)} of core time, a rough guess)"),
            ("size", f"about {byte_size(estimate.disk_bytes)}, in {output}"),
            ("model", design.model),
            *design.in_words(),
            ("params", changed_settings(design.model, design.fixed_params())),
            ("replicates", str(design.replicates)),
        ]
    )
    if problem := estimate.disk_warning(output):
        warn(problem)
    check_memory(plan.memory_bytes)


def show_script(plan: Plan, output: Path, force: bool) -> None:
    plan, missing = _outstanding(plan, output, force)
    slurm.check_allocation(plan, missing)
    tasks, work = slurm.task_count(plan, missing, warn), duration(plan.seconds(missing).sum())
    show(script(plan, output, "ecotui-NAME", tasks).rstrip())
    say(f"{counted(missing.size, 'run')} in {counted(tasks, 'task')}, about {work} of core time")


def say_submitted(output: Path, sent: slurm.Submission) -> None:
    if not sent.runs:
        reason = f"{counted(sent.queued, 'run')} still queued" if sent.queued else "every run is done"
        what = f"submitted only the missing merge, as job {sent.merge}" if sent.merge else "nothing to submit"
        say(f"{output}: {what}; {reason}")
        return
    job = f"{counted(sent.runs, 'run')} as job {sent.array}, in {counted(sent.tasks, 'task')}"
    say(f"{output}: submitted {job}" + (f"; {sent.queued:,} more still queued" if sent.queued else ""))
    say(f"job {sent.merge} will merge them; `ecotui status` follows their progress")
