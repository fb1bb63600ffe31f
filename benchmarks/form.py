"""FORM on 1,000 synthetic design situations: strutcal beside pystra and OpenTURNS.

Each tool goes from means and standard deviations to β, and is timed by the CPU it uses. The
peers solve one situation at a time, with their defaults; OpenTURNS gets a compiled limit state
and its gradient-based solver, and pystra the exact gradient.
"""

import time
from importlib.metadata import version

import numpy as np
import openturns as ot
import pystra

from strutcal.calibration.factors import Variable, reliability

MARGIN = ot.SymbolicFunction(["R", "D", "L"], ["R - D - L"])


def situations():
    """(mean, standard deviation) of R, D and L, for designs to 1.2 D + 1.6 L."""
    grid = np.meshgrid(
        np.linspace(0.25, 5, 10), np.linspace(0.6, 1.0, 10), np.linspace(0.08, 0.30, 10)
    )
    live, phi, V_R = (axis.ravel() for axis in grid)
    R, dead = 1.1 * (1.2 + 1.6 * live) / phi, np.full(live.shape, 1.05)
    return np.array([[R, V_R * R], [dead, 0.10 * dead], [live, 0.25 * live]])


def by_strutcal(R, D, L):
    return reliability(
        Variable("lognormal", *R), Variable("normal", *D), Variable("gumbel", *L)
    ).beta


def by_pystra(R, D, L):
    variables = pystra.Lognormal("R", *R), pystra.Normal("D", *D), pystra.Gumbel("L", *L)
    margin = pystra.LimitState(lambda R, D, L: (R - D - L, np.array([[1.0], [-1.0], [-1.0]])))
    model = pystra.StochasticModel()
    if hasattr(model, "add_variable"):  # pystra 2, which needs Python 3.12
        for variable in variables:
            model.add_variable(variable)
        options = pystra.FORMOptions(differentiation="ddm")
        return pystra.FORM(model, margin, options=options).run().beta
    for variable in variables:
        model.addVariable(variable)
    options = pystra.AnalysisOptions()
    options.setPrintOutput(False)
    options.setDiffMode("ddm")
    analysis = pystra.Form(stochastic_model=model, limit_state=margin, analysis_options=options)
    analysis.run()
    return float(np.squeeze(analysis.getBeta()))


def by_openturns(R, D, L):
    marginals = [
        ot.LogNormalMuSigma(*R).getDistribution(),
        ot.Normal(*D),
        ot.GumbelMuSigma(*L).getDistribution(),
    ]
    joint = ot.JointDistribution(marginals)
    margin = ot.CompositeRandomVector(MARGIN, ot.RandomVector(joint))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    analysis = ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0.0))
    analysis.run()
    return analysis.getResult().getGeneralisedReliabilityIndex()


def timed(job, repeats=1):
    """The job's result, and its mean CPU time."""
    start = time.process_time()
    for _ in range(repeats):
        result = job()
    return result, (time.process_time() - start) / repeats


def main():
    variables = situations()
    one_by_one = variables.transpose(2, 0, 1).tolist()
    by_strutcal(*variables)
    beta, ours = timed(lambda: by_strutcal(*variables), repeats=500)
    print(f"FORM on {beta.size:,} situations, β from {beta.min():.2f} to {beta.max():.2f}\n")
    print("| Tool | CPU time | Times strutcal's | Largest difference in β |\n|---|---|---|---|")
    print(f"| strutcal | {ours * 1e3:.2f} ms | 1 | |")
    for name, solve in {"pystra": by_pystra, "OpenTURNS": by_openturns}.items():
        solve(*one_by_one[0])
        theirs, seconds = timed(lambda solve=solve: [solve(*each) for each in one_by_one])
        gap = np.abs(theirs - beta).max()
        print(f"| {name} {version(name)} | {seconds:.2f} s | {seconds / ours:,.0f} | {gap:.0e} |")


if __name__ == "__main__":
    main()
