"""Large synthetic inputs."""

import math
from pathlib import Path

CUBE = """format = 1
accuracy = 1e-3
[apparatus]
type = "custom"
mesh = "{mesh}"
mesh_unit = "m"
symmetry = "none"
regions.body = {{ material = "mineral-wool" }}
boundaries.hot = {{ temperature = "300 degC" }}
boundaries.room = {{ ambient = "24 degC", convection = "5 W/m2K", emittance = 0.9 }}
"""


def cube(folder: Path, cells: int) -> Path:
    """A heated block of tetrahedra, with (2 cells + 1) cubed unknowns at degree 2."""
    import gmsh

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.Binary", 1)
    gmsh.model.occ.addBox(0, 0, 0, 0.1, 0.1, 0.1)
    gmsh.model.occ.synchronize()
    for _, curve in gmsh.model.getEntities(1):
        gmsh.model.mesh.setTransfiniteCurve(curve, cells + 1)
    for _, surface in gmsh.model.getEntities(2):
        gmsh.model.mesh.setTransfiniteSurface(surface)
    gmsh.model.mesh.setTransfiniteVolume(1)
    for dimension, members, name in ((3, [1], "body"), (2, [1], "hot"), (2, [2, 4], "room")):
        gmsh.model.addPhysicalGroup(dimension, members, name=name)
    gmsh.model.mesh.generate(3)
    gmsh.write(str(folder / f"cube-{cells}.msh"))
    gmsh.finalize()
    (path := folder / f"cube-{cells}.toml").write_text(CUBE.format(mesh=f"cube-{cells}.msh"))
    return path


def log(folder: Path, rows: int) -> Path:
    """Five set points, logged every second."""
    with (path := folder / f"log-{rows}.csv").open("w") as stream:
        stream.write("time (s),hot (degC),cold (degC),thickness (mm),flux (W/m2)\n")
        for i in range(rows):
            step, since = divmod(i, rows // 5)
            flux = (35 + 2 * step) * (1 + math.exp(-since / 600))
            stream.write(f"{i},{35 + 20 * step}.0,{13 + 20 * step}.0,25.0,{flux:.4f}\n")
    return path


def pipe_runs(folder: Path, count: int) -> Path:
    """Plausible readings of flat-cap.toml."""
    with (path := folder / f"runs-{count}.csv").open("w") as stream:
        stream.write("pipe (degC),surface (degC),ambient (degC),power (W)\n")
        for i in range(count):
            rise = 77 + 400 * i / (count - 1)
            power = rise * (0.29 + 3e-4 * rise + 1.06e-6 * rise**2)
            stream.write(f"{23 + rise:.2f},{23 + 0.16 * power**0.99:.2f},23.0,{power:.3f}\n")
    return path


def plate_runs(folder: Path) -> Path:
    """Plausible readings of square-hot-plate.toml."""
    (path := folder / "plate-runs.csv").write_text(
        "hot (degC),cold (degC),ambient (degC),power (W)\n20,0,22,0.485\n38,10,23,0.722\n60,40,24,0.590\n"
    )
    return path
