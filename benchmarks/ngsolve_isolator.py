"""`python ngsolve_isolator.py MESH.npz SOLVER`: NGSolve's times, and the displacements of the corners."""

import json
import sys
import time
from typing import Any

import netgen.meshing
import ngsolve as ng
import numpy as np
from ngsolve.krylovspace import CGSolver


def _mesh(saved: Any) -> Any:
    mesh = netgen.meshing.Mesh(dim=3)
    mesh.AddPoints(saved["points"])
    for dim, names in ((3, ("rubber", "steel")), (2, ("base", "top"))):
        for name in names:
            mesh.AddElements(dim=dim, index=mesh.AddRegion(name, dim), data=saved[name].astype(np.int32), base=0)
    return ng.Mesh(mesh)


def _solve(mesh: Any, solver: str) -> tuple[Any, dict[str, float]]:
    start = time.perf_counter()
    space = (
        ng.VectorH1(mesh, order=2, dirichlet="base", wb_withedges=False)
        if solver == "bddc"
        else ng.H1(mesh, order=2, dim=3, dirichlet="base")
    )
    trial, test = space.TnT()
    young, poisson = (mesh.MaterialCF({"rubber": a, "steel": b}) for a, b in ((6.2e6, 210e9), (0.49, 0.3)))
    shear, lame = young / 2 / (1 + poisson), young * poisson / (1 + poisson) / (1 - 2 * poisson)
    strain = ng.Sym(ng.Grad(trial))
    stress = 2 * shear * strain + lame * ng.TimeHistory(strain) * ng.Id(3)
    stiffness = ng.BilinearForm(space, symmetric=True)
    stiffness += ng.InnerProduct(stress, ng.Grad(test)).Compile() * ng.dx
    is_direct = solver in ("sparsecholesky", "pardiso")
    kind, _, coarse = solver.partition("-")
    preconditioner = None if is_direct else ng.Preconditioner(stiffness, kind, inverse=coarse or "sparsecholesky")
    stiffness.Assemble()
    load = ng.LinearForm(-25e3 / 0.02 * test[2] * ng.ds("top")).Assemble()
    assembled, motion, iterations = time.perf_counter(), ng.GridFunction(space), 0
    if preconditioner is None:
        motion.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse=solver) * load.vec
    else:
        inverse = CGSolver(stiffness.mat, preconditioner.mat, tol=1e-8, maxiter=2000)
        motion.vec.data = inverse * load.vec
        iterations = inverse.iterations
    return motion, {"assemble": assembled - start, "solve": time.perf_counter() - assembled, "iterations": iterations}


def main() -> None:
    saved = np.load(sys.argv[1])
    mesh = _mesh(saved)
    with ng.TaskManager():
        motion, timings = _solve(mesh, sys.argv[2])
    np.save("ngsolve.npy", motion(mesh(*saved["points"].T)))
    print(json.dumps(timings))


if __name__ == "__main__":
    main()
