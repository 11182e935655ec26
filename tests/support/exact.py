"""Solutions known in closed form, as a series or as an integral."""
import numpy as np

STEFAN_BOLTZMANN = 5.670374419e-8


def quenched_slab(x, t):
    """The unit slab at 1 whose faces drop to 0 at t = 0. A cube's solution is the product over its axes."""
    waves = np.pi * np.arange(1, 400, 2)
    return np.sin(np.multiply.outer(x, waves)) @ (4 / waves * np.exp(-waves**2 * t))


def half_space(points, time, passes, sigma, conductivity, capacity):
    """The rise in temperature that a Gaussian beam leaves below the insulated plane z = 0.

    A pass is (start, end, (x, y) at the start, (x, y) at the end, absorbed power). Heat laid down at an age s has
    spread to a Gaussian of variance sigma² + 2 a s, which the plane doubles. In the variable √s the integrand is
    smooth even for a beam of no depth.
    """
    nodes, weights = np.polynomial.legendre.leggauss(200)
    points = np.asarray(points, dtype=float)[:, None, :]
    rise = np.zeros(len(points))
    for start, end, origin, target, power in passes:
        if start >= time:
            continue
        low, high = np.sqrt(max(time - end, 0)), np.sqrt(time - start)
        root = low + (high - low) * (nodes + 1) / 2
        share = (time - root**2 - start) / (end - start)
        centre = np.outer(1 - share, (*origin, 0)) + np.outer(share, (*target, 0))
        variance = np.square(sigma) + 2 * conductivity / capacity * root[:, None]**2
        spread = np.prod(np.exp(-(points - centre)**2 / (2 * variance)) / np.sqrt(2 * np.pi * variance), axis=2)
        rise += 2 * power / capacity * spread @ (root * weights * (high - low))
    return rise


class Manufactured:
    """The options of a problem on the unit box whose solution is u = 2 + cos(3t + 1/2) Π sin(aᵢxᵢ + bᵢ).

    `faces` is a kind of face, or one for each axis. The material is orthotropic. With `nonlinear` it has k = 1 + u²/4
    and c = 1 + u/2 instead. With `steady` the solution stays as it is at t = 0.
    """

    DENSITY = 1.5

    def __init__(self, dim, faces, nonlinear=False, steady=False):
        self.axes = "xyz"[:dim]
        self.faces = dict(zip(self.axes, [faces] * dim if isinstance(faces, str) else faces))
        self.nonlinear = nonlinear
        self.waves = {axis: 2 * np.pi if self.faces[axis] == "periodic" else wave
                      for axis, wave in zip(self.axes, (2.3, 1.7, 2.9))}
        self.amplitude, self.rate = ("cos(0.5)", "0") if steady else ("cos(3*t+0.5)", "(-3)*sin(3*t+0.5)")
        self.u = f"(2+{self.amplitude}*{self.shape()})"

    def shape(self, derivative=None):
        return "*".join(f"{wave}*cos({wave}*{axis}+{phase})" if axis == derivative else f"sin({wave}*{axis}+{phase})"
                        for (axis, wave), phase in zip(self.waves.items(), (0.4, 0.9, 0.2)))

    def slope(self, axis):
        return f"({self.amplitude}*{self.shape(axis)})"

    def conductivity(self, axis, u):
        return f"(1+{u}^2/4)" if self.nonlinear else {"x": 0.7, "y": 1.3, "z": 0.4}[axis]

    def specific_heat(self, u):
        return f"(1+{u}/2)" if self.nonlinear else 0.8

    def source(self):
        terms = [f"{self.DENSITY}*{self.specific_heat(self.u)}*{self.rate}*{self.shape()}"]
        for axis, wave in self.waves.items():
            terms.append(f"+{self.conductivity(axis, self.u)}*{wave**2}*({self.u}-2)")
            if self.nonlinear:
                terms.append(f"-{self.u}/2*{self.slope(axis)}^2")
        return "".join(terms)

    def face(self, axis, side):
        flux = f"({-1 if side == 'min' else 1})*{self.conductivity(axis, self.u)}*{self.slope(axis)}"
        film = f"(2+sin(5*t)+{'+'.join(self.axes)})"
        values = {
            "periodic": {},
            "temperature": {"temperature": self.u},
            "flux": {"flux": flux},
            "convection": {"htc": 3, "ambient": f"{self.u}+{flux}/3"},
            "varying film": {"htc": film, "ambient": f"{self.u}+{flux}/{film}"},
            # The hot surroundings make radiation count where u is about 2, and the flux takes the excess away.
            "radiation": {"emissivity": 0.9, "ambient": "90+t", "htc": 1,
                          "flux": f"{flux}-(90+t-{self.u})-0.9*{STEFAN_BOLTZMANN}*((90+t)^4-{self.u}^4)"},
        }[self.faces[axis]]
        return {f"bc_{axis}{side}_{name}": value for name, value in values.items()}

    def __str__(self):
        options = {"grid_dim": len(self.axes), "heat_initial": self.u.replace("*t", "*0"), "heat_exact": self.u,
                   "heat_source": self.source(), "material_density": self.DENSITY,
                   "material_specific_heat": self.specific_heat("u"),
                   "grid_periodic": ",".join(str(int(kind == "periodic")) for kind in self.faces.values())}
        if self.nonlinear:
            options["material_conductivity"] = self.conductivity("x", "u")
        for axis in self.axes:
            if not self.nonlinear:
                options[f"material_conductivity_{axis}"] = self.conductivity(axis, "u")
            options.update({**self.face(axis, "min"), **self.face(axis, "max")})
        return " ".join(f"-{name} '{value}'" for name, value in options.items())
