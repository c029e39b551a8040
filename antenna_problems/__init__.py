"""Antenna array synthesis tasks as pymoo Problems: an array, what may vary, and measures."""

from antenna_problems.arrays.linear import LinearArray
from antenna_problems.arrays.multiport import MultiportArray
from antenna_problems.arrays.planar import PlanarArray
from antenna_problems.arrays.points import ArbitraryArray
from antenna_problems.arrays.ring import RingArray
from antenna_problems.arrays.spherical import SphericalArray
from antenna_problems.arrays.wire_model import WireModel
from antenna_problems.checks import InputError
from antenna_problems.fields.region import Region
from antenna_problems.hardware.elements.dipole import Dipole
from antenna_problems.hardware.elements.element import Cosine
from antenna_problems.hardware.elements.embedded import Embedded
from antenna_problems.hardware.elements.sampled import Sampled
from antenna_problems.hardware.tolerances import Tolerances
from antenna_problems.io.patterns.far_field import FarField
from antenna_problems.io.touchstone.scattering import Scattering
from antenna_problems.measures.atoms import Largest, Least, Mean, Norm
from antenna_problems.measures.beam import (
    Beamwidth,
    Directivity,
    FirstNullBeamwidth,
    HalfPowerBeamwidth,
    ScanLoss,
)
from antenna_problems.measures.eirp import Eirp
from antenna_problems.measures.feed import (
    ActiveElements,
    DynamicRangeRatio,
    LeastSpacing,
    MovedElements,
    TaperEfficiency,
)
from antenna_problems.measures.levels import (
    CrossPolarLevel,
    Level,
    MeanLevel,
    MeanSideLobeLevel,
    PeakLevel,
    Ripple,
    SideLobeLevel,
)
from antenna_problems.measures.masks import LowerMask, UpperMask
from antenna_problems.measures.matching import ActiveReflection, ActiveVswr
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.ports import ActiveImpedance, PortPower
from antenna_problems.measures.quality import BeamQuality
from antenna_problems.measures.radiation import FieldStrength, Gain
from antenna_problems.problem import SynthesisProblem
from antenna_problems.results.design import Design
from antenna_problems.spec.spec import load_problem
from antenna_problems.tapers import chebyshev_taper, taylor_taper
from antenna_problems.variables.amplitudes import Amplitudes
from antenna_problems.variables.currents import Currents
from antenna_problems.variables.laws import AmplitudeLaw, DensityLaw, PolarisationLaw
from antenna_problems.variables.phases import Phases, Rotations
from antenna_problems.variables.positions import Positions
from antenna_problems.variables.rings import RingAngles, RingOffsets
from antenna_problems.variables.shifts import Shifts
from antenna_problems.variables.spaced import Radius
from antenna_problems.variables.switches import Switches
from antenna_problems.variables.variable import Variable

__all__ = [
    "ActiveElements",
    "ActiveImpedance",
    "ActiveReflection",
    "ActiveVswr",
    "AmplitudeLaw",
    "Amplitudes",
    "ArbitraryArray",
    "BeamQuality",
    "Beamwidth",
    "Cosine",
    "CrossPolarLevel",
    "Currents",
    "DensityLaw",
    "Design",
    "Dipole",
    "Directivity",
    "DynamicRangeRatio",
    "Eirp",
    "Embedded",
    "FarField",
    "FieldStrength",
    "FirstNullBeamwidth",
    "Gain",
    "HalfPowerBeamwidth",
    "InputError",
    "Largest",
    "Least",
    "LeastSpacing",
    "Level",
    "LinearArray",
    "LowerMask",
    "Mean",
    "MeanLevel",
    "MeanSideLobeLevel",
    "Measure",
    "MovedElements",
    "MultiportArray",
    "Norm",
    "PeakLevel",
    "Phases",
    "PlanarArray",
    "PolarisationLaw",
    "PortPower",
    "Positions",
    "Radius",
    "Region",
    "RingAngles",
    "RingArray",
    "RingOffsets",
    "Ripple",
    "Rotations",
    "Sampled",
    "ScanLoss",
    "Scattering",
    "Shifts",
    "SideLobeLevel",
    "SphericalArray",
    "Switches",
    "SynthesisProblem",
    "TaperEfficiency",
    "Tolerances",
    "UpperMask",
    "Variable",
    "WireModel",
    "chebyshev_taper",
    "load_problem",
    "taylor_taper",
]
