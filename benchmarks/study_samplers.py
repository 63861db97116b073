"""The effective sample size of the papers' samplers, as published and with the random walk."""

import warnings

from timing import gpd_samples

from skgpd import BayesGPD, priors

PRIORS = [priors.Damsleth(1, 1.5, 0.8), priors.TailIndexGamma(2, 1), priors.LomaxScaleGamma(2, 1)]


def main():
    (excesses,) = gpd_samples(150, 1)
    for prior in [*PRIORS, priors.Reference()]:
        for sampler in ("published", "mixed"):
            model = BayesGPD(prior, threshold=0, inference="mcmc", sampler=sampler, random_state=0)
            size = min(model.fit(excesses).effective_sample_size_.values())
            print(f"{prior!r:<40}{sampler:<10}{size:>7,.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
