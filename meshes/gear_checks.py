"""Refuse gears that cannot be cut, and pairs that cannot run. Lengths are in millimetres.

`prefix` starts the names of a gear's own keys: "" or "mate_".
"""

import math
from typing import NoReturn

from fea.errors import InputError

from .gearing import Pair
from .involute import Gear, Rack

_THINNEST = 0.01
"""In modules: a tip, a neck, a flank or a round below this is taken to be gone."""
_GRAZE = 1e-3
"""In modules: a tip that cuts no deeper than this is within the tolerance of any real gear."""


def _refuse(key: str, message: str) -> NoReturn:
    raise InputError(message, f"geometry.{key}")


def _called(gear: Gear, prefix: str) -> str:
    return f"the {'mate' if prefix else 'gear'} ({prefix}teeth = {gear.teeth}, {prefix}shift = {gear.shift + 0.0:g})"


def check_rack(rack: Rack) -> None:
    if rack.fullest_radius < _THINNEST:
        _refuse("dedendum", "the rack's teeth come to a point before this depth. Lower it, or pressure_angle.")
    if rack.root_radius > rack.fullest_radius:
        most = math.floor(1000 * rack.fullest_radius) / 1000
        _refuse("root_radius", f"this does not fit on the tip of the rack's teeth. Make it {most:g} or less.")


def check_gear(gear: Gear, prefix: str = "") -> None:
    name, least, shift = _called(gear, prefix), _THINNEST * gear.module, f"{prefix}shift"
    tip = f"{prefix}tip_diameter" if gear.tip_diameter else shift
    if gear.root_radius < 10 * least:
        _refuse(f"{prefix}teeth", f"the spaces of {name} reach its centre. Give it more teeth, or raise {shift}.")
    if gear.tip_radius <= gear.base_radius:
        _refuse(
            tip,
            f"the tips of {name} lie inside its base circle of {2 * gear.base_radius:.5g} mm, where there is no "
            f"involute. Give a larger {prefix}tip_diameter, or {'lower' if gear.is_internal else 'raise'} {shift}.",
        )
    if gear.sign * (gear.tip_radius - gear.root_radius) < least:
        _refuse(
            "root_diameter" if gear.root_diameter else tip,
            f"the teeth of {name} have no height: their tip diameter is {2 * gear.tip_radius:.5g} mm and their root "
            f"diameter {2 * gear.root_radius:.5g} mm. Move them apart.",
        )
    if gear.tip_thickness < least:
        thinned = gear.tip_thickness + gear.thinning * gear.tip_radius / gear.radius >= least
        _refuse(
            "backlash" if thinned else tip,
            f"the teeth of {name} are pointed: their flanks meet before the tip diameter of "
            f"{2 * gear.tip_radius:.5g} mm. "
            + ("Lower backlash" if thinned else f"Bring {shift} nearer to zero, give it more teeth")
            + f", or shorten the teeth with {prefix}tip_diameter.",
        )
    if gear.is_internal and gear.arc_radius < least:
        _refuse(
            "root_diameter",
            f"the spaces of {name} close before its root diameter of {2 * gear.root_radius:.5g} mm. "
            "Give a smaller root_diameter.",
        )
    radii, half_angles = gear.fillet(200)
    if (radii * half_angles).min() < least:
        _refuse(shift, f"the undercut goes right through the teeth of {name}. Raise {shift}, or give it more teeth.")
    if gear.sign * (gear.tip_radius - radii[-1]) < least:
        _refuse(
            tip,
            f"the fillets of {name} reach its tips, and leave no involute. "
            f"Bring {shift} nearer to zero, give it more teeth, or lengthen them with {prefix}tip_diameter.",
        )


def check_centres(pair: Pair) -> None:
    """What must hold before the pair has a centre distance."""
    for ring, pinion, prefix in ((pair.gear, pair.mate, ""), (pair.mate, pair.gear, "mate_")):
        if ring.is_internal and ring.teeth <= pinion.teeth:
            _refuse(f"{prefix}teeth", f"a ring needs more teeth than the {pinion.teeth} of its pinion. Give it more.")
    if pair.working_involute < 1e-6:
        _refuse(
            "mate_shift",
            f"no centre distance fits shift + mate_shift = {pair.gear.shift + pair.mate.shift:g}. "
            "Bring that sum nearer to zero.",
        )


def check_pair(pair: Pair, overlap_ratio: float = 0.0) -> None:
    """`overlap_ratio` is what a helix adds to the contact ratio."""
    for each, own, other in ((pair, "", "mate_"), (pair.swapped, "mate_", "")):
        _check_interference(each, own, other)
    ratio = pair.true_contact_ratio + overlap_ratio
    if ratio >= 1 and pair.true_contact_ratio > 0:
        return
    fault = f"the contact ratio is {max(ratio, 0):.3f}, under 1, so one pair of teeth parts before the next meets."
    if pair.contact_ratio + overlap_ratio >= 1:
        lost = pair.true_path[0] - pair.path[0], pair.path[1] - pair.true_path[1]
        gear, prefix = (pair.gear, "") if lost[0] >= lost[1] else (pair.mate, "mate_")
        _refuse(
            f"{prefix}{'shift' if gear.shift else 'teeth'}",
            f"{fault} The undercut of {_called(gear, prefix)}, without which there would be interference, takes too "
            f"much of its flanks. Raise {prefix}shift or {prefix}teeth.",
        )
    causes = {
        "tip_diameter": pair.gear.tip_diameter and not pair.gear.is_internal,
        "mate_tip_diameter": pair.mate.tip_diameter and not pair.mate.is_internal,
        "addendum": pair.gear.rack.addendum < 1,
        "shift": pair.gear.shift,
        "mate_shift": pair.mate.shift,
    }
    _refuse(
        next((key for key, is_cause in causes.items() if is_cause), "teeth"),
        f"{fault} Give more teeth or longer ones, or bring shift and mate_shift nearer to zero.",
    )


def _check_interference(pair: Pair, own: str, other: str) -> None:
    """Of the first gear's tips with the second gear."""
    gear, mate = pair.gear, pair.mate
    start = f"interference: the tips of {_called(gear, own)}"
    key = f"{own}tip_diameter" if gear.tip_diameter and not gear.is_internal else f"{own}shift"
    fix = f"Shorten them with {own}tip_diameter, or bring shift + mate_shift nearer to zero."
    if pair.clearance < 0:
        _refuse(key, f"{start} reach {-pair.clearance:.3g} mm past the roots of {_called(mate, other)}. {fix}")
    depth, radius = pair.intrusion()
    if depth <= _GRAZE * gear.module:
        return
    if pair.sign < 0 and abs(radius - mate.tip_radius) < abs(radius - mate.root_radius):
        _refuse(
            f"{own if gear.is_internal else other}teeth",
            f"{start} strike those of {_called(mate, other)} as they leave the mesh. "
            "Give the ring more teeth, or a lower shift.",
        )
    _refuse(key, f"{start} cut {depth:.2g} mm into the fillets of {_called(mate, other)}. {fix}")
