"""Interval arithmetic (Moore, 1966): bounds that hold a formula's every value while its variables lie within theirs."""

import ast
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Mask

Bounds: TypeAlias = tuple[Floats, Floats]


def bounds_of(node: ast.AST, names: Mapping[str, Bounds]) -> Bounds:
    """Of a formula that has been checked. They may be far too wide, or NaN; they close in as those of the names do."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.asarray(float(number)), np.asarray(float(number))
        case ast.Name(id=name):
            return names[name]
        case ast.UnaryOp(op=op, operand=operand):
            low, high = bounds_of(operand, names)
            return (-high, -low) if isinstance(op, ast.USub) else (low, high)
        case ast.BinOp(op=op, left=left, right=right):
            return _operation(op, bounds_of(left, names), bounds_of(right, names))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _function(name, *(bounds_of(each, names) for each in arguments))
    raise SyntaxError


def _operation(op: ast.operator, left: Bounds, right: Bounds) -> Bounds:
    if isinstance(op, ast.Add):
        return left[0] + right[0], left[1] + right[1]
    if isinstance(op, ast.Sub):
        return left[0] - right[1], left[1] - right[0]
    if isinstance(op, ast.Mult):
        return _hull(*(a * b for a in left for b in right))
    if isinstance(op, ast.Div):
        return _unless(_has_zero(right), _hull(*(a / b for a in left for b in right)), np.inf)
    ends = (*left, np.clip(0.0, *left))
    return _hull(*(a**b for a in ends for b in right))


def _function(name: str, first: Bounds, second: Bounds | None = None) -> Bounds:
    low, high = first
    if second and name == "atan2":
        corners = _hull(*(np.arctan2(y, x) for y in first for x in second))
        return _unless(_has_zero(first) & (second[0] <= 0) & (low < high), corners, np.pi)
    if second:
        pick = np.minimum if name == "min" else np.maximum
        return pick(low, second[0]), pick(high, second[1])
    if name == "abs":
        return np.abs(np.clip(0.0, low, high)), np.maximum(-low, high)
    if name in ("sin", "cos"):
        crest = np.pi / 2 if name == "sin" else 0.0
        least, greatest = _hull(getattr(np, name)(low), getattr(np, name)(high))
        has_trough, has_crest = (_passes(first, each, 2 * np.pi) for each in (crest + np.pi, crest))
        return np.where(has_trough, -1.0, least), np.where(has_crest, 1.0, greatest)
    if name == "tan":
        return _unless(_passes(first, np.pi / 2, np.pi), (np.tan(low), np.tan(high)), np.inf)
    if name in ("sqrt", "log"):
        low = np.maximum(low, 0.0)
    return getattr(np, name)(low), getattr(np, name)(high)


def _hull(*values: Floats) -> Bounds:
    stacked = np.array(np.broadcast_arrays(*values))
    return np.fmin.reduce(stacked), np.fmax.reduce(stacked)


def _has_zero(bounds: Bounds) -> Mask:
    return (bounds[0] <= 0) & (bounds[1] >= 0)


def _passes(bounds: Bounds, phase: float, period: float) -> Mask:
    return np.asarray(np.floor((bounds[0] - phase) / period) != np.floor((bounds[1] - phase) / period))


def _unless(is_open: Mask, bounds: Bounds, limit: float) -> Bounds:
    return np.where(is_open, -limit, bounds[0]), np.where(is_open, limit, bounds[1])
