"""Tell UTF-16, which Excel's "Unicode text" and some Windows editors save, from a file's first bytes.

It starts with a byte order mark, or shows itself by zero bytes: every digit, separator and Latin letter has one, and
they all stand in even places or all in odd ones.
"""

import codecs

_BYTES_LOOKED_AT = 2000
_FEWEST_ZEROS, _MOST_STRAY_ZEROS = 100, 9
_BYTES_A_ZERO = 10
"""Text is UTF-16 if one side leads the other by more than one zero in so many bytes."""


def has_mark(head: bytes) -> bool:
    """Whether bytes start with a byte order mark of UTF-16."""
    return head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def is_utf16(head: bytes) -> bool:
    """Whether a file of unknown format is UTF-16. A binary file has zeros too, but on both sides."""
    even, odd = _zeros(head)
    return has_mark(head) or (even + odd > _FEWEST_ZEROS and min(even, odd) <= _MOST_STRAY_ZEROS)


def unmarked_encoding(head: bytes) -> str | None:
    """The codec for bytes that are known to be text and have no mark; None if they are not UTF-16.

    >>> unmarked_encoding("age,deaths".encode("utf-16-be")), unmarked_encoding(b"age,deaths")
    ('utf-16-be', None)
    """
    even, odd = _zeros(head)
    if abs(even - odd) <= min(len(head), _BYTES_LOOKED_AT) / _BYTES_A_ZERO:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _zeros(head: bytes) -> tuple[int, int]:
    """The numbers of zero bytes in even places and in odd ones."""
    return head[:_BYTES_LOOKED_AT:2].count(0), head[1:_BYTES_LOOKED_AT:2].count(0)
