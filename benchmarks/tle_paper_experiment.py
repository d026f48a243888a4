"""The experiment in Table 1 of Escribano et al. (2025), on later real sets of the same objects.

    python benchmarks/tle_paper_experiment.py ../shared/data/tle/benchmark docs/paper-experiment.png

Each method takes in 30 element sets, and its prediction is compared with the next 10.
"""

import itertools
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from realcov.arrays import symmetric
from realcov.filters import asnc, kalman
from realcov.filters.priors import NOISE_PRIORS, NoiseLevels
from realcov.formats.contents import read_file
from realcov.messages.covariance import TleCovariance
from realcov.messages.element_set import ElementSet
from realcov.messages.prediction import TlePrediction
from realcov.messages.realism import AXES
from realcov.orbit import relative
from realcov.orbit.prediction import Predictor
from realcov.orbit.trajectory import Trajectory, axes_at
from realcov.realism.residuals import Residuals
from realcov.settings import Settings, TleSettings
from realcov.tracking.replay import replay
from realcov.tracking.tle.methods import filter_prediction
from realcov.utc import DAY_S

OBSERVED, PREDICTED, ASNC_WINDOW = 30, 10, 3
PAPER_SIGMAS = {"55131": (300, 0.05), "59773": (500, 0.1)}  # m and m/s, on each axis
COLOURS = {"ASNC, as in the paper": "C0", "NEGA": "C1", "Calibrated": "C2"}


def paper_asnc(history: list[Trajectory], sigmas: tuple[float, float]) -> TlePrediction:
    def noise_m2(trajectory: Trajectory) -> np.ndarray:
        state = trajectory.state(0)
        inverse = np.linalg.inv(relative.basis(state, axes_at(trajectory.handle, 0.0, state)))
        return inverse * np.repeat(sigmas, 3) ** 2 @ inverse.T

    fit = asnc.start(NOISE_PRIORS[history[0].elements.regime].densities_m2_s3)
    offset_m, covariance_m2 = np.zeros(6), noise_m2(history[0])
    for earlier, later in itertools.pairwise(history):
        step = kalman.Interval.of(earlier.step_to(later), earlier)
        update = kalman.update(offset_m, covariance_m2, step, fit.densities_m2_s3, noise_m2(later))
        offset_m, covariance_m2 = update.offset_m, update.covariance_m2
        fit = asnc.advance(fit, update, step.noise_bases, ASNC_WINDOW)
    noise = NoiseLevels(fit.densities_m2_s3, noise_m2(later))
    return filter_prediction(later.elements, offset_m, covariance_m2, noise)


def service(history: list[Trajectory], settings: TleSettings) -> TlePrediction:
    sets = [ElementSet(object_id="1", elements=trajectory.elements) for trajectory in history]
    *_, last = (o for o in replay(sets, Settings(tle=settings)) if isinstance(o, TleCovariance))
    return last.prediction.without_shared_error()


def main(folder: Path, picture: Path) -> None:
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    for row, (object_id, sigmas) in zip(figure.subplots(2, 4), PAPER_SIGMAS.items(), strict=True):
        sets = [Trajectory(m.elements) for m in read_file(folder / f"{object_id}.tle").element_sets]
        history, later = sets[:OBSERVED], sets[OBSERVED : OBSERVED + PREDICTED]
        ages_s = [(t.elements.epoch - history[-1].elements.epoch).total_seconds() for t in later]
        predictions = (
            paper_asnc(history, sigmas),
            service(history, TleSettings(method="nega")),
            service(history, TleSettings()),
        )
        distances = []
        for (name, colour), prediction in zip(COLOURS.items(), predictions, strict=True):
            predictor = Predictor(prediction)
            pairs = [
                predictor.residual(a, t.state(0)[:3]) for a, t in zip(ages_s, later, strict=True)
            ]
            errors_m, triangles_m2 = (np.array(column) for column in zip(*pairs, strict=True))
            covariances_m2 = symmetric(triangles_m2)
            distances.append(np.sqrt(Residuals.of(errors_m, covariances_m2).squared_distances))
            inside = np.count_nonzero(distances[-1] < 3)
            print(f"{object_id} {name}: {inside} within 3, median {np.median(distances[-1]):.2f}")
            days = np.divide(ages_s, DAY_S)
            for index, axes in enumerate(row[:3]):
                bound_km = 3e-3 * np.sqrt(covariances_m2[:, index, index])
                axes.plot(days, errors_m[:, index] / 1e3, "o", color=colour, markersize=3)
                axes.plot(days, np.transpose([bound_km, -bound_km]), color=colour, linewidth=0.8)
                title = f"{object_id}, {AXES[index].replace('_', '-')}"
                axes.set(title=title, xlabel="Days ahead", ylabel="Error and 3 sigma, km")
                axes.set_yscale("symlog", linthresh=1)
        row[3].hist(distances, np.arange(0, np.max(distances) + 0.5, 0.5), label=list(COLOURS))
        row[3].set(title=object_id, xlabel="Mahalanobis distance", ylabel="Sets")
    row[3].legend(fontsize=8)
    figure.savefig(picture, dpi=80)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
