"""DOE-2's own outside convection, after Eqs. 5 to 7 of Gartland, Konopacki and Akbari.

The printed Eq. 5 leaves out the root-sum-square of the natural and forced terms. The natural term is
Walton's, of which Eq. 6 is the case of a warm, level roof. Parameters and their units are those of
`inputs.INPUTS`.
"""

import math
from dataclasses import replace

from ..constants import BTU_CONDUCTANCE, KNOT
from ..correlations.builtin import natural
from ..correlations.entry import SURFACE_WIND, Correlation, Part
from ..correlations.gartland import CITATION
from ..correlations.inputs import is_windward
from ..errors import flag
from ..geometry.surface import Surface
from ..selection.binding import Assignment, Binding, bind
from ..selection.values import check_choice
from .reader import BdlModel

LOCAL, STATION = "local", "station"
#: The winds that DOE-2's formula may be taken to use. The sources disagree, and the Dictionary says local.
WINDS = {LOCAL: "the local wind at the middle of each space", STATION: "the weather station's wind"}


def _forced_law(incidence: float, cos_tilt: float) -> tuple[float, float]:
    """Return a (W/m²K) and b of Eq. 7, a·V^b, for V in knots."""
    if is_windward(incidence, cos_tilt):
        return 0.289 * BTU_CONDUCTANCE, 0.89
    return 0.391 * BTU_CONDUCTANCE, 0.614


def film(
    t_surface: float, t_air: float, wind: float, incidence: float, cos_tilt: float, roughness: float
) -> float:
    """Return the convective part of DOE-2's FILMU, W/m²K."""
    h_n = natural(t_surface, t_air, cos_tilt)
    a, b = _forced_law(incidence, cos_tilt)
    return h_n + roughness * (math.sqrt(h_n**2 + (a * (wind / KNOT) ** b) ** 2) - h_n)


def knots_for(
    h: float, t_surface: float, t_air: float, incidence: float, cos_tilt: float, roughness: float
) -> float:
    """Return the wind (knots) at which `film` gives `h` (W/m²K); 0 if still air gives more than that."""
    h_n = natural(t_surface, t_air, cos_tilt)
    a, b = _forced_law(incidence, cos_tilt)
    excess = max(h - h_n, 0.0) / roughness
    return (math.sqrt(excess * (excess + 2.0 * h_n)) / a) ** (1.0 / b)


#: In a DOE-2 model, this is what the name ``doe2`` stands for.
FILM = Correlation("doe2", "DOE-2's own film formula", film, CITATION, frozenset(Part), SURFACE_WIND)


def follows_film(item: Assignment) -> bool:
    """Whether a surface is to have DOE-2's own formula: by that name, or because it is left to DOE-2."""
    return item.correlation is None or item.correlation.name == FILM.name


def is_native(item: Assignment) -> bool:
    """Whether DOE-2, left alone, already does what was selected for a surface."""
    return item.correlation is None or (follows_film(item) and item.roughness == item.surface.roughness)


def check_wind(name: str) -> str:
    """Return a key of `WINDS`, in any letter case."""
    return check_choice(name, WINDS, "wind", flag("--doe2-wind"))


def wind_height(model: BdlModel, surface: Surface) -> float:
    """Return the height (m) of the local wind that DOE-2's formula takes on a surface: its space's middle.

    The Dictionary says that the wind follows "the height of a space, given by the SPACE Z value". Z itself
    would leave every ground floor in a dead calm. Where the space's height is unknown, or its middle lies
    below the ground, the surface's own height stands in.
    """
    space = model.spaces[surface]
    middle = space.z_m + space.height_m / 2.0 if space.height_m else 0.0
    return middle if middle > 0.0 else surface.height


def bind_film(item: Assignment, model: BdlModel, wind: str, roughness: str) -> Binding:
    """Bind DOE-2's own formula to a surface, with a key of `WINDS` and a roughness name."""
    ratio = 1.0 if wind == STATION else model.site.wind_ratio(wind_height(model, item.surface))
    return replace(bind(replace(item, correlation=FILM, roughness=roughness), model.site), wind_ratio=ratio)


def bind_selected(item: Assignment, model: BdlModel, wind: str) -> Binding:
    """Bind what was selected for a surface, with a key of `WINDS` for DOE-2's own formula."""
    return bind_film(item, model, wind, item.roughness) if follows_film(item) else bind(item, model.site)
