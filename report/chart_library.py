"""The JavaScript that draws the report's charts."""

from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from broodyear.report.saving import whole_file
from broodyear.schema.errors import PublishError

END_OF_SCRIPT = "\n// End of the chart library.\n"


def _place() -> Path:
    return user_cache_path("broodyear") / f"vega-{version('vl-convert-python')}.js"


def chart_library() -> str:
    """Return Vega, Vega-Lite and Vega-Embed as one script. Bundling them takes seconds, so it is cached."""
    cached = _place()
    with suppress(OSError, UnicodeError):
        # A power cut may have left it short.
        if (script := cached.read_text(encoding="utf-8")).endswith(END_OF_SCRIPT):
            return script
    import vl_convert

    script = vl_convert.javascript_bundle().replace("</script", r"<\/script").replace("<!--", r"<\!--")  # type: ignore[call-arg]
    script += END_OF_SCRIPT
    with suppress(OSError, PublishError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(cached) as draft:
            draft.write_text(script, encoding="utf-8")
    return script
