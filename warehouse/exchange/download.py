"""Downloads one address to a draft file, and refuses whatever is not the whole of a data file."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path

import requests
from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential
from urllib3.exceptions import HTTPError

from broodyear.ingest.opening.data_files import MAX_BYTES, sha256

ATTEMPTS = 3
FIRST_PAUSE_SECONDS = 1.0
# For the connection, and then for each next byte.
TIMEOUT_SECONDS = 30.0
# A page, or the XML or JSON in which a service reports an error.
MARKUP = re.compile(rb'(\xef\xbb\xbf)?\s*(<[!?a-z]|(\[\s*)?\{\s*")', re.I)
# Is told the bytes so far, and how many there will be if the server says.
OnBytes = Callable[[int, int | None], None]


class BadDownload(Exception):
    def __init__(self, message: str, *, may_pass: bool = False) -> None:
        super().__init__(message)
        self.may_pass = may_pass  # whether another try could go better


def download(url: str, draft: Path, expected: str | None, on_bytes: OnBytes) -> str:
    """Write the file and return its hash. `expected` is the hash that it must have."""
    attempts = Retrying(
        retry=retry_if_exception(lambda error: isinstance(error, BadDownload) and error.may_pass),
        stop=stop_after_attempt(ATTEMPTS),
        wait=wait_exponential(FIRST_PAUSE_SECONDS),
        reraise=True,
    )
    attempts(_transfer, url, draft, on_bytes)
    found = str(sha256(draft))
    if found != expected:
        _check_content(draft)
        if expected:
            raise BadDownload(
                f"its SHA-256 hash is {found}, which is not the one in the settings. If the publisher has changed the "
                "file and you want the new one, put this hash in sha256."
            )
    return found


def _transfer(url: str, draft: Path, on_bytes: OnBytes) -> None:
    try:
        # Uncompressed, so that the stated length is the file's. Redirects are followed to http and https only.
        with requests.get(url, stream=True, timeout=TIMEOUT_SECONDS, headers={"Accept-Encoding": "identity"}) as reply:
            if (code := reply.status_code) != 200:
                is_busy = code in (408, 429) or code >= 500
                remedy = "Try again later." if is_busy else "Check the address."
                raise BadDownload(f"the server answered {code} {reply.reason}. {remedy}", may_pass=is_busy)
            length = reply.headers.get("Content-Length", "")
            size = int(length) if length.isdecimal() else None
            _check_size(size or 0)
            with draft.open("wb") as stream:
                for chunk in reply.iter_content(2**16):
                    _check_size(stream.tell() + len(chunk))
                    stream.write(chunk)
                    on_bytes(stream.tell(), size)
    except requests.exceptions.SSLError as error:
        remedy = "If your network has a certificate of its own, name its file in REQUESTS_CA_BUNDLE."
        raise BadDownload(f"no secure connection could be made ({_cause(error)}). {remedy}") from None
    except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
        raise BadDownload("the download was cut off. Try again later.", may_pass=True) from None
    except (requests.ConnectionError, requests.Timeout) as error:
        message = f"the server did not answer ({_cause(error)}). Check the address and your connection."
        raise BadDownload(message, may_pass=True) from None
    except (requests.RequestException, HTTPError, ValueError) as error:
        raise BadDownload(f"it leads to no file on http or https ({_cause(error)}). Check the address.") from None


def _cause(error: BaseException) -> str:
    """Return the message of the innermost exception behind an error."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise BadDownload(f"it is over {MAX_BYTES / 1e6:,.0f} MB, the limit for one file. Ask for it in parts.")


def _check_content(draft: Path) -> None:
    """Refuse a download that is not the file.

    A server may send an error page, or stop early without a stated length.
    """
    with draft.open("rb") as stream:
        start = stream.read(4096)
        stream.seek(max(draft.stat().st_size - 4, 0))
        end = stream.read()
    if not start.strip():
        raise BadDownload("the server sent an empty file. Check the address.")
    if MARKUP.match(start.replace(b"\0", b"").removeprefix(b"\xff\xfe")):
        raise BadDownload(
            "the server sent a web page or a message, not a data file. Open the address in a browser: it may ask you "
            "to sign in, or link to the file itself."
        )
    if (start[:4] == b"PK\x03\x04" and not zipfile.is_zipfile(draft)) or (start[:4] == b"PAR1" != end):
        raise BadDownload("the download was cut off. Try again later.")
