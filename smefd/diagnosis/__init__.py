"""Both methods, for any system z⁺ = f(z) + G(u)θ + d."""

from .enclosure import Steps, enclose_steps
from .events import Event, Evidence, Verdict
from .samples import Samples
from .settings import Bounds, Method
from .system import System

__all__ = ["Bounds", "Event", "Evidence", "Method", "Samples", "Steps", "System", "Verdict", "enclose_steps"]
