"""Exactly uniform steps within a rectangle, eight at a time."""

import numpy as np

from ecotui.kernels.jit import inlined, u16, u32
from ecotui.kernels.random import Lanes, next_words
from ecotui.kernels.vectors import Vector, as_bits, high_product, load, view, where

STEPS = 8

Rectangle = tuple[Vector, Vector]

_ZEROS = np.zeros(STEPS, np.uint32)


@inlined
def rectangle(width: int, height: int) -> Rectangle:
    """The sizes, which are under 2^16, and for each the remainder below which a draw would be biased."""
    return in_turn(width, height), in_turn((1 << 16) % width, (1 << 16) % height)


@inlined
def in_turn(first: int, second: int) -> Vector:
    return view(load(_ZEROS, 0) + (second << 16 | first), u16)


@inlined
def next_steps(lanes: Lanes, area: Rectangle) -> tuple[Vector, Lanes]:
    """A column and a row for each step, by Lemire's multiply-and-reject on 16 bits an axis."""
    sizes, biased_below = area
    words, lanes = next_words(lanes)
    draws = view(words, u16)
    while as_bits(draws * sizes < biased_below):
        words, lanes = next_words(lanes)
        draws = where(draws * sizes < biased_below, view(words, u16), draws)
    return high_product(draws, sizes), lanes


@inlined
def flat(places: Vector, stride: int) -> Vector:
    """row·stride + column, in 32-bit lanes."""
    pairs = view(places, u32)
    return (pairs >> 16) * stride + (pairs & 0xFFFF)
