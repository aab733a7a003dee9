"""`bump write`: the next version goes into the files, and nothing else happens."""

from bump.plan.model import Plan
from bump.safe_text import some
from bump.workflows.project import Project
from bump.write.disk import only_release
from bump.write.files_only import write_edits


def write_version(project: Project) -> Plan:
    with only_release(project.repo.common_dir):
        planner = project.planner()
        plan = project.version_plan(planner)
        write_edits(project.repo.root, plan.edits)
    if plan.edits:
        project.listener.note(f"Wrote {some(edit.path for edit in plan.edits)}.")
    for decision in plan.decisions:
        if decision.version and not planner.written(decision):
            project.listener.warn(
                f"No file declares the version of {decision.package or 'this project'}, so none is written. "
                "To name one, use version-files."
            )
    return plan
