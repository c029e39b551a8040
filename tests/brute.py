"""Pattern figures by direct sums on dense grids, sharing no code with the library."""

import numpy as np


def isotropic(angles):
    return np.ones(len(angles))


def cosine(exponent):
    return lambda angles: np.abs(np.cos(np.radians(angles))) ** exponent


def collinear_dipole(angles):
    theta = np.radians(np.clip(angles, -89.9999, 89.9999))
    return np.cos(np.pi / 2 * np.sin(theta)) / np.cos(theta)


def collinear_dipole_of(length_wl):
    def field(angles):
        theta, half = np.radians(np.clip(angles, -89.999, 89.999)), np.pi * length_wl
        return (np.cos(half * np.sin(theta)) - np.cos(half)) / np.cos(theta)

    return field


def db(ratio):
    return 20 * np.log10(np.maximum(ratio, 1e-20))


class Cut:
    def __init__(self, positions, weights, element=isotropic, look=0.0, points=18001):
        self.x, self.w, self.element = positions, weights, element
        self.angles = np.linspace(-90, 90, points)
        f = self.f = self.field(self.angles)
        self.peak = f.max()
        padded = np.r_[-1, f, -1]
        tops = np.flatnonzero((f >= padded[:-2]) & (f >= padded[2:]) & (f > self.peak * (1 - 1e-4)))
        self.top = tops[np.argmin(np.abs(self.angles[tops] - look - 1e-6))]
        low = f <= self.peak / np.sqrt(2)
        dips = np.flatnonzero(low & (f < padded[:-2]) & (f <= padded[2:]))
        self.left = max(dips[dips < self.top], default=0)
        self.right = min(dips[dips > self.top], default=points - 1)

    def field(self, angles):
        phases = 2 * np.pi * np.outer(np.sin(np.radians(angles)), self.x)
        return np.abs(np.exp(1j * phases) @ self.w) * self.element(angles)

    def levels(self, start, stop, points=4001):
        angles = np.linspace(start, stop, points)
        return angles, self.field(angles) / self.peak

    def outside(self, is_difference=False):
        outside = np.ones(len(self.f), bool)
        outside[self.left : self.right + 1] = False
        return outside & outside[::-1] if is_difference else outside

    def side_lobe_level(self, is_difference=False):
        return db(self.f[self.outside(is_difference)].max(initial=0) / self.peak)

    def mean_level(self, start, stop, points=4001):
        angles, levels = self.levels(start, stop, points)
        return db(np.trapezoid(levels, angles) / (stop - start))

    def beamwidths(self):
        """First-null and half-power, mirrored beyond an endfire that is above half power."""
        half, sides = self.peak / np.sqrt(2), []
        for edge, step in ((self.left, -1), (self.right, 1)):
            skirt = np.arange(self.top, edge + step, step)
            below = skirt[self.f[skirt] < half]
            if len(below):
                pair = [below[0], below[0] - step]
                crossing = np.interp(half, self.f[pair], self.angles[pair])
                sides.append(step * np.array([self.angles[edge], crossing]))
        if not sides:
            return np.nan, np.nan
        return sum(sides) if len(sides) == 2 else 180 + 2 * sides[0]


def isotropic_directivity(positions, weights, peak):
    mean_power = weights.conj() @ np.sinc(2 * np.subtract.outer(positions, positions)) @ weights
    return db(peak / np.sqrt(mean_power.real))


def directivity(positions, weights, power):
    """By integration over the sphere; `power` takes the three direction cosines."""
    theta = np.radians(np.arange(0.125, 180, 0.25))[:, None]
    phi = np.radians(np.arange(0.25, 360, 0.5))
    x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    factor = sum(w * np.exp(2j * np.pi * at * x) for at, w in zip(positions, weights, strict=True))
    density = np.abs(factor) ** 2 * power(x, y, z)
    return 10 * np.log10(
        density.max() / np.average(density.mean(axis=1), weights=np.sin(theta[:, 0]))
    )


def chebyshev_level(elements, edge_deg):
    """Dolph: the lowest peak level beyond an angle, at half a wavelength's spacing."""
    stretch = 1 / np.cos(np.pi / 2 * np.sin(np.radians(edge_deg)))
    return -db(np.cosh((elements - 1) * np.arccosh(stretch)))


def chebyshev_level_for_nulls(elements, beamwidth_deg):
    """Dolph: the lowest side lobes for a first-null beamwidth."""
    first_zero = np.cos(np.pi / (2 * (elements - 1)))
    stretch = first_zero / np.cos(np.pi / 2 * np.sin(np.radians(beamwidth_deg / 2)))
    return -db(np.cosh((elements - 1) * np.arccosh(stretch)))


def unit(theta_deg, phi_deg):
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def plane_field(positions, weights, directions):
    return np.abs(np.exp(2j * np.pi * (directions @ positions.T)) @ weights)


def highest(field, theta, phi, step):
    """Over a box of θ and φ: on a grid, and then on ever finer ones about its highest samples."""
    low, high = np.transpose([theta, phi])
    axes = (np.linspace(a, b, 2 + int((b - a) / step)) for a, b in (theta, phi))
    places = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)
    places = places[np.argsort(-field(unit(*places.T)))[:8]]
    moves = np.indices((3, 3)).reshape(2, -1).T - 1
    for _ in range(24):
        step *= 0.7
        trials = np.clip(places[:, None] + step * moves, low, high)
        values = field(unit(*trials.reshape(-1, 2).T)).reshape(len(places), -1)
        places = trials[np.arange(len(places)), values.argmax(axis=1)]
    return values.max()
