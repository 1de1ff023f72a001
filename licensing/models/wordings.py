"""A finding's words and details, stored as their difference from a like finding's.

Most findings of a run say the same but for a name and a few figures. They are not worded again when
read, because a record must keep what an examiner was shown, whatever the rules say later.
"""

import zlib
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec
from django.db import models

from licensing.models.append_only import append_only

_NAME = "\0"  # which PostgreSQL lets no name hold
_BARE_DEFLATE = -12  # no header, and a 4 kB window, which is quick to set up
_encode = msgspec.json.Encoder(enc_hook=lambda scalar: scalar.item(), order="sorted").encode


class Wording(NamedTuple):
    unit: str
    message: str
    remedy: str
    details: dict[str, Any]

    def as_text(self, station: str) -> bytes:
        message = self.message.replace(station, _NAME) if station else self.message
        return _encode((self.unit, message, self.remedy, self.details))

    @classmethod
    def from_text(cls, text: bytes, station: str) -> "Wording":
        unit, message, remedy, details = msgspec.json.decode(text)
        return cls(unit, message.replace(_NAME, station), remedy, details)


class SampleWording(models.Model):
    id = models.BigIntegerField(primary_key=True, help_text="Random, so that no cache outlives its meaning.")
    text = models.BinaryField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"sample wording {self.pk}"


def pack(text: bytes, sample: bytes) -> bytes:
    if text == sample:
        return b""
    deflater = zlib.compressobj(wbits=_BARE_DEFLATE, memLevel=4, zdict=sample)
    return deflater.compress(text) + deflater.flush()


def unpack(packed: bytes, sample_id: int | None) -> bytes:
    sample = b"" if sample_id is None else _sample(sample_id)
    return zlib.decompressobj(_BARE_DEFLATE, sample).decompress(packed) if packed else sample


@lru_cache(maxsize=4096)
def _sample(pk: int) -> bytes:
    return bytes(SampleWording.objects.get(pk=pk).text)
