"""Striking out the building blocks that no density can have, before their matrix is built.

A block whose derivative has a term that no other block's has must have the coefficient zero, and that repeats.
Terms are told apart by a hash, in NumPy. Two that share a hash only keep more blocks alive, so none is lost.
"""

from collections.abc import Sequence
from random import Random
from typing import Any

from ...calculus.monomials import Monomial, field_of, shift_of

# A field, a term of its rate, and its coefficient modulo a prime of 31 bits.
ModularTerm = tuple[int, Monomial, int]
_FAR = 1 << 12  # the lowest site of a constant
_WORD = 1 << 64


def survivors(blocks: Sequence[int], fields: int, terms: Sequence[ModularTerm], modulus: int) -> list[int]:
    """The blocks are packed with 16 bits for each exponent."""
    import numpy as np  # a tenth of a second, which small searches never pay

    if not blocks or not terms:
        return list(blocks)
    keys, columns, values = _entries(np, blocks, fields, terms, modulus)
    order = np.argsort(keys)
    keys, columns, values = keys[order], columns[order], values[order]
    is_alive = np.ones(len(blocks), dtype=bool)
    while len(keys):
        starts = np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1])))
        owners = np.minimum.reduceat(columns, starts)
        is_own = (owners == np.maximum.reduceat(columns, starts)) & (
            np.add.reduceat(values, starts) % modulus != 0
        )
        if not is_own.any():
            break
        is_alive[owners[is_own]] = False
        kept = np.flatnonzero(is_alive[columns])
        keys, columns, values = keys[kept], columns[kept], values[kept]
    return [blocks[column] for column in np.flatnonzero(is_alive).tolist()]


def _entries(
    np: Any, blocks: Sequence[int], fields: int, terms: Sequence[ModularTerm], modulus: int
) -> list[Any]:
    """For each term of each block's derivative: the hash of its class of shifts, the block, and its coefficient."""
    sites = -(-max(blocks).bit_length() // (16 * fields))
    packed = b"".join([block.to_bytes(2 * fields * sites, "little") for block in blocks])
    exponents = np.frombuffer(packed, dtype="<u2").reshape(len(blocks), sites * fields)
    chance = Random(0)
    base, *units = (chance.getrandbits(64) | 1 for _ in range(fields + 1))

    def hashed(field: int, site: int) -> int:
        return units[field] * pow(base, site, _WORD) % _WORD

    own = np.zeros(len(blocks), dtype=np.uint64)
    for place in range(sites * fields):
        own += exponents[:, place] * np.uint64(hashed(place % fields, place // fields))
    degrees = exponents.reshape(len(blocks), sites, fields).sum(axis=2)
    degrees[:, 0] -= 1
    second = np.where(
        degrees.any(axis=1), (degrees > 0).argmax(axis=1), _FAR
    )  # the lowest site, once one at 0 is gone
    reach = max((abs(shift_of(x)) for _, term, _ in terms for x in term), default=0)
    back = np.array([pow(base, -site, _WORD) for site in range(-reach, sites + reach + 1)], dtype=np.uint64)
    parts = []
    for place in range(sites * fields):
        site, field = divmod(place, fields)
        columns = np.flatnonzero(exponents[:, place]).astype(np.int32)
        rest, powers = own[columns], exponents[columns, place].astype(np.int64)
        for term, value in ((term, value) for other, term, value in terms if other == field):
            move = sum(hashed(field_of(x), site + shift_of(x)) for x in term) - hashed(field, site)
            lowest = np.minimum(
                0 if site else second[columns], site + shift_of(term[0]) if term else sites + reach
            )
            parts.append(
                ((rest + np.uint64(move % _WORD)) * back[lowest + reach], columns, powers * value % modulus)
            )
    return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)] if parts else [own[:0]] * 3
