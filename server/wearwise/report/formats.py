"""The kinds of report, by the ending of a file's name. Each loads its library when first used."""

from importlib import import_module
from pathlib import PurePath

from wearwise.spec import Plan
from wearwise_api import WearwiseError

_RENDERERS = {
    ".html": ("html.page", "render_html"),
    ".htm": ("html.page", "render_html"),
    ".xlsx": ("spreadsheets", "render_xlsx"),
    ".csv": ("spreadsheets", "render_csv"),
}


def check_name(path: PurePath) -> None:
    if path.suffix.lower() not in _RENDERERS:
        raise WearwiseError(f"{path}: a report's name must end in .html, .xlsx or .csv.")


def render_report(plan: Plan, path: PurePath) -> bytes:
    check_name(path)
    module, function = _RENDERERS[path.suffix.lower()]
    content: bytes = getattr(import_module(f"wearwise.report.{module}"), function)(plan)
    return content
