"""Get one file over HTTP, whole and within bounds of size and time."""

import time
from importlib import metadata
from urllib.parse import unquote, urljoin
from urllib.request import getproxies, proxy_bypass

import urllib3

from lab.errors import DataError

MAX_BYTES = 100 * 10**6
PAUSE = 1.0  # seconds; the second try comes at once, and later ones after 2, 4, 8... times this
LONGEST_WAIT = 120  # seconds that a server may ask us to wait
_TIMEOUTS_PER_FILE = 10  # bounds a very slow download, which never trips the socket's timeout
_TEMPORARY_FAULTS = (408, 429, *range(500, 600))


class HostSilent(DataError):
    """The host gave no answer at all."""


class HostBusy(DataError):
    """The host asks for a longer pause than we wait."""


class _Retry(urllib3.Retry):
    def parse_retry_after(self, retry_after: str) -> float:
        try:
            seconds = super().parse_retry_after(retry_after)
        except urllib3.exceptions.InvalidHeader:
            return 0
        if seconds > LONGEST_WAIT:
            raise HostBusy(f"its host asks for a long pause (Retry-After: {retry_after}).")
        return seconds


def download(url: str, last_byte: bytes, timeout: float, retries: int, hops: int = 30) -> bytes:
    """`last_byte` is how a whole file ends, for a server that does not give its length.

    Up to `hops` redirects are followed here, since urllib3 would count each as a retry.
    """
    retry = _Retry(
        retries, status_forcelist=_TEMPORARY_FAULTS, backoff_factor=PAUSE, raise_on_status=False
    )
    try:
        response = _pool(url).request(
            "GET", url, timeout=timeout, retries=retry, redirect=False, preload_content=False
        )
    except urllib3.exceptions.HTTPError as error:
        raise HostSilent(f"no answer from {url} ({getattr(error, 'reason', error)}).") from None
    with response:
        if hops and (location := response.get_redirect_location()):
            return download(urljoin(url, location), last_byte, timeout, retries, hops - 1)
        if response.status >= 300:
            retry.sleep_for_retry(response)  # the next file is often from the same host
            raise DataError(f"{url} answered {response.status} {response.reason}.")
        try:
            return _body(url, response, last_byte, timeout)
        except urllib3.exceptions.HTTPError as error:
            # Retry's work ends with the headers, so a broken body uses the tries that are left.
            if response.retries and (left := response.retries.total):
                return download(url, last_byte, timeout, left - 1, hops)
            raise DataError(f"{url} broke off ({error.args[0]}).") from None


def _pool(url: str) -> urllib3.PoolManager:
    """Connections through the environment's proxy for this address, if it names one."""
    address, proxies = urllib3.util.parse_url(url), getproxies()
    login = address.auth and unquote(address.auth)
    headers = urllib3.make_headers(user_agent=_user_agent(url), basic_auth=login)
    proxy = proxies.get(address.scheme or "", proxies.get("all"))
    if not proxy or proxy_bypass(address.netloc or ""):
        return urllib3.PoolManager(headers=headers)
    via = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
    proxy_headers = urllib3.make_headers(proxy_basic_auth=via.auth and unquote(via.auth))
    return urllib3.ProxyManager(via.url, headers=headers, proxy_headers=proxy_headers)


def _body(url: str, response: urllib3.BaseHTTPResponse, last_byte: bytes, timeout: float) -> bytes:
    deadline = time.monotonic() + _TIMEOUTS_PER_FILE * timeout
    content, length = bytearray(), response.length_remaining
    while chunk := response.read1(2**16, decode_content=False):
        content += chunk
        if max(len(content), length or 0) > MAX_BYTES:
            raise DataError(f"{url} is larger than {MAX_BYTES:,} bytes, so it is not the series.")
        if time.monotonic() > deadline:
            raise HostSilent(f"no answer from {url} (too slow).")
    if length is None and not response.chunked and not content.endswith(last_byte):
        raise urllib3.exceptions.ProtocolError(f"it stops after {len(content):,} bytes")
    return bytes(content)


def _user_agent(url: str) -> str | None:
    if "stlouisfed.org/" in url:  # FRED stalls on a name that it does not know
        return None  # urllib3 then gives its own
    try:
        return f"srlab/{metadata.version('srlab')}"
    except metadata.PackageNotFoundError:
        return "srlab/unknown"
