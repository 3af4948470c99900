"""Vectors, and rotations as rotation vectors in radians."""

import math

Vector = tuple[float, float, float]

ZERO: Vector = (0.0, 0.0, 0.0)


def scaled(vector: Vector, factor: float) -> Vector:
    return factor * vector[0], factor * vector[1], factor * vector[2]


def plus(a: Vector, b: Vector, times: float = 1.0) -> Vector:
    """a + times * b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def turned(attitude: Vector, turn: Vector) -> Vector:
    """The attitude after a further turn, which is given in the platform's own axes."""
    if not any((*attitude[:2], *turn[:2])):
        return plus(attitude, turn)  # turns in yaw alone add up
    (a, u), (b, v) = _quaternion(attitude), _quaternion(turn)
    cosine, axis = a * b - dot(u, v), plus(plus(cross(u, v), v, a), u, b)
    sine = math.hypot(*axis)
    angle = math.remainder(2 * math.atan2(sine, cosine), math.tau)
    return scaled(axis, angle / sine) if sine else ZERO


def carried(vector: Vector, rotation: Vector) -> Vector:
    """Where a rotation takes a vector, by Rodrigues' formula."""
    angle = math.hypot(*rotation)
    if not angle:
        return vector
    axis = scaled(rotation, 1 / angle)
    swung = plus(scaled(vector, math.cos(angle)), cross(axis, vector), math.sin(angle))
    return plus(swung, axis, dot(axis, vector) * (1 - math.cos(angle)))


def _quaternion(rotation: Vector) -> tuple[float, Vector]:
    angle = math.hypot(*rotation)
    return math.cos(angle / 2), scaled(rotation, math.sin(angle / 2) / angle if angle else 0.0)
