"""A Zarr store on a server, for the zarr library to read."""

from __future__ import annotations

import asyncio
import json
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from dataclasses import replace
from urllib.parse import unquote

from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype

from gridrf.errors import GridrfError
from gridrf.read.fetch.remote import transfer
from gridrf.read.fetch.remote.address import Address
from gridrf.read.fetch.remote.failures import Absent, NoRanges, Refused

_METADATA = ("zarr.json", ".zgroup", ".zarray", ".zattrs", ".zmetadata")


class RemoteStore(Store):
    """A read-only store, in which a chunk counts as unwritten only if the server answers as for an absent key."""

    supports_writes = supports_deletes = supports_partial_writes = False  # type: ignore[assignment]
    supports_listing = True

    def __init__(self, address: Address) -> None:
        super().__init__(read_only=True)
        self.address = address
        self.refused_chunks: set[str] = set()  # that were taken for unwritten
        self._absent_key_status: type[GridrfError] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RemoteStore) and self.address == other.address

    def __repr__(self) -> str:
        return str(self.address)

    def _read(self, key: str, wanted: ByteRequest | None = None) -> bytes | None:
        address = self.address.child(key)
        try:
            return transfer.read(address) if wanted is None else self._read_part(address, wanted)
        except Absent:
            return None
        except Refused:
            is_metadata = key.endswith(_METADATA)  # zarr asks for that of both its formats
            if (is_metadata and not key.endswith(".zattrs")) or self._refuses_absent_keys():
                self.refused_chunks.update([] if is_metadata else [key])
                return None
            raise

    def _status(self, key: str) -> type[GridrfError] | None:
        try:
            transfer.read(self.address.child(key))
        except (Absent, Refused) as failure:
            return type(failure)
        return None

    def _refuses_absent_keys(self) -> bool:
        """Whether a refusal means "absent" here, as in a bucket that may not be listed, and not that a login ended."""
        if self._absent_key_status is None:
            self._absent_key_status = self._status("no-such-key")
        return self._absent_key_status is Refused and any(self._status(key) is None for key in ("zarr.json", ".zgroup"))

    def _read_part(self, address: Address, wanted: ByteRequest) -> bytes:
        if isinstance(wanted, RangeByteRequest):
            start, stop = wanted.start, wanted.end
        elif isinstance(wanted, OffsetByteRequest):
            start, stop = wanted.offset, None
        elif size := transfer.stamp(address).size:
            start, stop = max(size - wanted.suffix, 0), size
        else:
            return transfer.read(address)[-wanted.suffix :]
        try:
            return transfer.read(address, start, stop)
        except NoRanges:
            return transfer.read(address)[start:stop]

    def _consolidated_members(self, group: str = "") -> list[str]:
        """The names in a group, from the consolidated metadata of this store or of one that it lies in."""
        is_group = False
        for key in ("zarr.json", ".zmetadata", ".zgroup"):
            with suppress(ValueError):  # above the store, a server may answer with a page
                stored = json.loads(self._read(key) or "{}")
                is_group = is_group or bool(stored)
                keys = (stored.get("consolidated_metadata") or stored).get("metadata") or ()
                if names := {name.removeprefix(group).partition("/")[0] for name in keys if name.startswith(group)}:
                    return sorted(names)
        above, _, name = self.address.place.rpartition("/")
        if not is_group or not above:
            return []
        return RemoteStore(replace(self.address, place=above))._consolidated_members(f"{unquote(name)}/{group}")

    def _members(self) -> list[str]:
        """The names of the store's arrays, from a listing or from the consolidated metadata."""
        if self.address.is_bucket:
            with suppress(Absent, Refused):
                return transfer.names_in(self.address)
        if names := self._consolidated_members():
            return names
        with suppress(Absent, Refused):
            if names := transfer.names_in(self.address):
                return names
        raise GridrfError(
            f"{self.address} does not say which arrays it holds, and its server gives no listing. Run "
            "`zarr.consolidate_metadata` on the store, or download it."
        )

    async def get(self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None) -> Buffer | None:
        content = await asyncio.to_thread(self._read, key, byte_range)
        return None if content is None else prototype.buffer.from_bytes(content)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return await asyncio.gather(*(self.get(key, prototype, wanted) for key, wanted in key_ranges))

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._read, key) is not None

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        if prefix.strip("/"):
            raise NotImplementedError("only the store's own arrays are listed")
        for name in await asyncio.to_thread(self._members):
            yield name

    def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        raise NotImplementedError("chunks are not listed")

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    async def set(self, key: str, value: Buffer) -> None:
        self._check_writable()

    async def delete(self, key: str) -> None:
        self._check_writable()

    async def set_partial_values(self, key_start_values: object) -> None:
        self._check_writable()
