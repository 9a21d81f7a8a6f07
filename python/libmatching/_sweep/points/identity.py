"""The digests that tell one point's results from another's. Stored files depend on every detail of them."""

from __future__ import annotations

import hashlib
import json
import re
from typing import Any

import numpy as np

from libmatching import codes

FORMAT = 2

_INSTRUCTION = re.compile(r"[^#\[]*(\[[^\]]*\])?[^#]*")  # A line up to its comment; a [tag] may hold a #.


def digest_of(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def number_from(*values: Any) -> int:
    """64 bits that depend on all the values, which must be JSON."""
    return int(digest_of(json.dumps(values, sort_keys=True).encode())[:16], 16)


def strong_id(decoder: str, metadata: dict[str, Any], digest: str) -> str:
    return digest_of(json.dumps([decoder, metadata, digest], sort_keys=True).encode())


def code_digest(code: codes.Code) -> str:
    parts = [part for matrix in code for part in (matrix.shape[0], matrix.indptr, matrix.indices)]
    return digest_of(*(np.asarray(part, dtype="<i8").tobytes() for part in parts))


def _instructions(text: str) -> str:
    matches = (_INSTRUCTION.match(line) for line in text.split("\n"))
    return "\n".join(" ".join(words) for match in matches if match and (words := match[0].split()))


def circuit_digest(text: str) -> str:
    """Ignores comments, blank lines and spacing. Stim's own text would too, but it rounds probabilities."""
    return digest_of(_instructions(text).encode())


def circuit_digests_in_version_1(text: str) -> set[str]:
    """Version 1 took the digest of the text as it stood, so these are of what an edited text may have been."""
    lines = [line for line in text.split("\n") if line.strip()]
    bare = [line.split("#")[0].rstrip() for line in lines if not line.lstrip().startswith("#")]
    earlier = [text.strip("\n"), "\n".join(lines), "\n".join(bare)]
    return {digest_of(each.encode()) for each in (text, *earlier, *(each + "\n" for each in earlier))}
