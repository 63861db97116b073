"""The effective sample size of the papers' sweeps on their own, with no random walk between."""

import numpy as np
from timing import gpd_samples

from skgpd import BayesGPD, priors
from skgpd._inference.sampling.diagnostics import effective_sample_size
from skgpd._inference.sampling.diebolt import DieboltSweep
from skgpd._inference.sampling.mokrani import MokraniSweep
from skgpd._sample.sample import Sample


def main():
    (excesses,), rng, defaults = gpd_samples(150, 1), np.random.default_rng(0), BayesGPD()
    for kind, prior in [
        (DieboltSweep, priors.Damsleth(delta=1, eta=1.5, mu=0.8)),
        (MokraniSweep, priors.TailIndexGamma(2, 1)),
        (MokraniSweep, priors.LomaxScaleGamma(2, 1)),
    ]:
        start = BayesGPD(prior, threshold=0).fit(excesses).posterior_.sample(defaults.n_chains, rng)
        alpha, log_beta = 1 / start.shape, np.log(start.scale / start.shape)
        sweep, path = kind(Sample.collect(excesses), prior), []
        with np.errstate(invalid="ignore"):
            for index in range(defaults.n_burn + defaults.n_draws):
                alpha, log_beta = sweep(alpha, log_beta, rng, tune=index < defaults.n_burn)
                path.append(alpha)
        size = effective_sample_size(np.transpose(path[defaults.n_burn :]))
        print(f"{prior!r:<40}{size:>7,.0f}")


if __name__ == "__main__":
    main()
