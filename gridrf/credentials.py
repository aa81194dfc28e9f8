"""Addresses without the passwords and tokens that they may hold."""

from __future__ import annotations

import re

HIDDEN_QUERY = "?HIDDEN"
DOI_SCHEME = r"(?i:doi):(?://| *)"

_SCHEME = r"[A-Za-z][A-Za-z0-9+.-]{1,15}://"
_IN_TEXT = re.compile(rf"{_SCHEME}\S+?(?=['\"`.,;:)\]}}]*(?:\s|$))")
_HOST_ALONE = re.compile(r"([^/@:]*|\[[^\]]*\])(:\d+)?(/|$)")
_HARMLESS_QUERY = re.compile(r"(download|dl|raw)(=(1|true))?")


def is_address(text: object) -> bool:
    """Whether it is a text that begins as in ``https://``, or with ``doi:``."""
    return isinstance(text, str) and bool(re.match(f"{_SCHEME}|{DOI_SCHEME}", text))


def split_address(address: str) -> tuple[str, str, str, str]:
    """The scheme, the user with the password, the host with the path, and the query."""
    scheme, _, rest = address.partition("://")
    user = ""
    if not _HOST_ALONE.match(rest.partition("?")[0]) and "@" in rest:
        # A password may hold any sign, also @ and /, so it ends at the last @ before the path.
        end = rest.find("/", rest.index("@"))
        at = rest.rindex("@", 0, None if end < 0 else end)
        user, rest = rest[:at], rest[at + 1 :]
    place, _, query = rest.partition("?")
    if scheme.lower() == "s3" and "=" not in query and not rest.endswith(HIDDEN_QUERY):  # the ? of a glob
        place, query = rest, ""
    return scheme, user, place, query


def shown_address(address: str) -> str:
    """An address as it may be shown and stored. Any query may hold a token, so it is hidden."""
    if re.match(DOI_SCHEME, address):
        return address
    scheme, _, place, query = split_address(address)
    if not query:
        return f"{scheme}://{place}"
    return f"{scheme}://{place}" + (f"?{query}" if _HARMLESS_QUERY.fullmatch(query) else HIDDEN_QUERY)


def without_credentials(text: str) -> str:
    """A text with every address in it as it may be shown."""
    return _IN_TEXT.sub(lambda found: shown_address(found[0]), text) if "://" in text else text
