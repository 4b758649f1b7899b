"""Fetching one file with pooch, which writes to a temporary name and keeps the file only if nothing raised."""

import hashlib
import logging
import os
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import urlsplit

import pooch
import requests

from tiebout.equilibrium.errors import InputError
from tiebout.io.archives import check_packing
from tiebout.io.downloads.catalogue import RemoteFile
from tiebout.io.files import user_path, write_errors

_PATIENCE_SECONDS = 60


class Progress(Protocol):
    """What pooch expects of a progress bar, in bytes."""

    total: int

    def update(self, size: int) -> None: ...
    def reset(self) -> None: ...
    def close(self) -> None: ...


def cache_folder() -> Path:
    return user_path(os.environ.get("TIEBOUT_CACHE") or pooch.os_cache("tiebout"))


def at_mirror(file: RemoteFile, mirror: str) -> RemoteFile:
    """The same file in a flat folder on another server."""
    if urlsplit(mirror).scheme not in ("http", "https"):
        raise InputError(f"The mirror {mirror!r} is not a web address.", "Give one that starts with https://.")
    return replace(file, address=f"{mirror.rstrip('/')}/{file.name}")


def cached_path(file: RemoteFile) -> Path:
    """Editions share their files' names, so each address has a folder of its own."""
    return cache_folder() / hashlib.sha256(file.address.encode()).hexdigest()[:12] / file.name


def fetch(file: RemoteFile, progress: Progress) -> Path:
    """Download a file into the cache. An earlier copy is replaced only once the new one is whole.

    Publishers revise their files in place, so there is no fixed hash to compare with. The file is checked against the
    length that the server announced, and an archive against its own checksums.
    """
    path, agent = cached_path(file), {"User-Agent": f"tiebout/{version('tiebout')}"}
    downloader = pooch.HTTPDownloader(progress, chunk_size=1 << 16, timeout=_PATIENCE_SECONDS, headers=agent)

    def download_and_check(address: str, draft: str, _: Any) -> None:
        try:
            downloader(address, draft, None)
            check_packing(Path(draft), file.name)
        except requests.RequestException as error:
            raise InputError(_cause_of(error), file=address) from None
        except InputError as error:
            raise InputError(error.problems[0].cause, file=address) from None

    pooch.get_logger().setLevel(logging.WARNING)
    with write_errors(path.parent):
        fresh = path.with_name(f".{os.getpid()}-{path.name}")
        fresh.unlink(missing_ok=True)
        pooch.retrieve(file.address, None, fresh.name, path.parent, downloader=download_and_check)
        return fresh.replace(path)


def _cause_of(error: requests.RequestException) -> str:
    if isinstance(error, requests.HTTPError) and (response := error.response) is not None:
        verb = "has no such file" if response.status_code in (404, 410) else "refused to send the file"
        return f"The server {verb} ({response.status_code} {response.reason})."
    if isinstance(error, requests.exceptions.ChunkedEncodingError | requests.exceptions.ContentDecodingError):
        return "The transfer broke off, and the file was cut short."
    if isinstance(error, requests.exceptions.SSLError):
        return "The server's certificate could not be verified."
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return f"The server sent nothing for {_PATIENCE_SECONDS:g} seconds."
    if isinstance(error, requests.ConnectionError):
        return "The server could not be reached. Check the connection, and any proxy."
    return f"The request failed ({type(error).__name__})."
