"""Keeps a project's report in step with its warehouse."""

from pathlib import Path

from broodyear.schema.errors import PublishError
from broodyear.warehouse.reading.reader import Reader

REPORT_FILE = "report.html"
# A page that has either is ours. The second is how the first version's pages are known.
SIGNATURES = (b'<meta name="generator" content="broodyear', b"<title>Population report, ")


def refresh_report(warehouse: Path, *, is_unchanged: bool) -> Path | None:
    """Write the report beside a warehouse again and return its path, if there is one of ours and it is out of date."""
    path = warehouse.with_name(REPORT_FILE)
    if not path.is_file():
        return None
    try:
        with path.open("rb") as stream:
            head = stream.read(4000)
        is_current = is_unchanged and path.stat().st_mtime >= warehouse.stat().st_mtime
    except OSError as error:
        raise PublishError(f"Could not read {path}: {error.strerror}. Check its permissions.") from None
    if is_current or not any(sign in head for sign in SIGNATURES):
        return None
    from broodyear.report.page import write_report

    with Reader(warehouse) as opened:
        write_report(opened, path)
    return path
