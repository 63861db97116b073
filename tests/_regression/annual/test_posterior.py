"""GEVRegressor's numbers, against SciPy's distribution, a plain grid and BayesGEV."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline

from skgpd import BayesGEV, GEVRegressor, GPDRegressor, priors
from skgpd._regression.annual.target import AnnualTarget
from skgpd.exceptions import ModelWarning
from tests._regression.annual.samples import maxima

FORMS = pytest.mark.parametrize("form", ["shift", "scale", "both"])
SHARES = np.array([0.05, 0.5, 0.95])


def assert_same_posterior(found, expected):
    """Hold the 5%, 50% and 95% points to a tenth of a standard deviation."""
    assert_allclose(found, expected, atol=0.1 * np.ptp(expected) / 3.29, rtol=0)


def distribution(model, x):
    """Return SciPy's distribution of the turned maximum at a feature, under each draw."""
    draws, x = model.posterior_.sample(model.n_draws, 0), x - 0.5
    factor = np.exp(draws.coef[:, 0] * x)
    moved = draws.location + draws.location_coef[:, 0] * x
    location = draws.location * factor if model.form == "scale" else moved
    sign = 1 if model.tail == "upper" else -1
    return stats.genextreme(-draws.shape, sign * location, draws.scale * factor)


@pytest.mark.parametrize("form", ["shift", "scale"])
def test_it_agrees_with_a_grid_on_rounded_and_censored_maxima(form):
    X, y = maxima(form, 40)
    y, x, cap = np.minimum(y.round(), 38), X[:, 0] - 0.5, 38
    model = GEVRegressor(form=form, resolution=1, n_draws=20_000)
    draws = model.fit(X, y, censored=y == cap).posterior_.sample(20_000, 0)
    effect = (draws.coef if form == "scale" else draws.location_coef)[:, 0]
    columns = draws.shape, draws.location, np.log(draws.scale), effect
    axes = [each.mean() + each.std() * np.linspace(-5, 5, 21) for each in columns]
    shape, location, log_scale, slope = np.meshgrid(*axes, indexing="ij", sparse=True)
    width = 3 * (np.log(y) if form == "scale" else y).std()
    weights = stats.norm.pdf(shape, 0.1, 0.25) * stats.t.pdf(slope, 4, 0, width)
    for at, value in zip(x, y, strict=True):
        factor, shift = (np.exp(slope * at), 0) if form == "scale" else (1, slope * at)
        year = stats.genextreme(-shape, location * factor + shift, np.exp(log_scale) * factor)
        weights = weights * (year.sf(value - 0.5) - year.sf(value + 0.5) * (value < cap))
    weights /= weights.sum()
    for drawn, grid in zip(columns, (shape, location, log_scale, slope), strict=True):
        mean = np.sum(weights * grid)
        deviation = np.sqrt(np.sum(weights * (grid - mean) ** 2))
        assert_allclose([drawn.mean(), drawn.std()], [mean, deviation], atol=0.03 * deviation)


def test_fremantle_has_the_reference_posterior(reference_csv):
    table = reference_csv("fremantle.csv")
    model = GEVRegressor("flat", form="shift", effect_scale=100, n_draws=5000)
    posterior = model.fit(table[["year", "soi"]].to_numpy(), table["sea_level"]).posterior_
    trend, index = posterior.location_coef.ppf(SHARES[:, None]).T
    assert_same_posterior(100 * trend, [0.119, 0.211, 0.297])
    assert_same_posterior(index, [0.022, 0.054, 0.089])
    assert_same_posterior(posterior.shape.ppf(SHARES), [-0.239, -0.142, -0.016])
    level = posterior.given([[1989, 0]]).return_level(100)
    assert_same_posterior(level.ppf(SHARES), [1.916, 1.998, 2.135])


@FORMS
@np.errstate(all="ignore")
def test_the_gradient_is_that_of_the_density(form):
    X, y = maxima(form)
    rows = GEVRegressor(form=form, resolution=0.5).fit(X, (2 * y).round() / 2)._fitted.rows
    target = AnnualTarget(rows, form, priors.Weak(), 2.0)
    point, steps = target.normal().mode + 0.02, 1e-5 * np.eye(len(target.start()))
    slopes = (target.log_density(point + steps) - target.log_density(point - steps)) / 2e-5
    assert_allclose(target.gradient(point[None])[0], slopes, atol=1e-4)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_constant_feature_gives_bayes_gev(tail):
    y = maxima("none", shape=0.1)[1] * (1 if tail == "upper" else -1)
    plain = BayesGEV(tail=tail).fit(y)
    model = GEVRegressor(tail=tail, n_draws=20_000).fit(np.ones((60, 1)), y)
    for ask in (
        lambda it: it.shape,
        lambda it: it.scale,
        lambda it: it.location,
        lambda it: it.return_level(100),
        lambda it: it.expected_shortfall(0.9),
        lambda it: it.return_period(np.median(y)),
        lambda it: it.exceedance_probability(y[np.abs(y).argmax()], years=10),
    ):
        found = ask(model.posterior_.given([[1]])).ppf(SHARES)
        assert_same_posterior(found, ask(plain.posterior_).ppf(SHARES))
    assert_allclose(model.score(np.ones((60, 1)), y), plain.score(y), atol=2e-3)
    shares = [0.01, 0.5, 0.99]
    assert_allclose(model.predictive_.given([[1]]).ppf(shares), plain.predictive_.ppf(shares), 5e-3)


@FORMS
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_results_are_those_of_scipy_under_each_draw(form, tail):
    (X, y), sign = maxima(form, shape=-0.1), 1 if tail == "upper" else -1
    y = y if tail == "upper" else 80 * np.exp(X[:, 0] * 0.1) - maxima("none", shape=-0.1)[1]
    model = GEVRegressor(form=form, tail=tail).fit(X, y)
    past, today = distribution(model, 0), distribution(model, 1)
    event = np.median(past.isf(0.2))
    row, future = model.posterior_.given([[1]]), model.predictive_.given([[1]])
    then, now = model.predictive_.given([[0]]).maximum(), future.maximum()
    for quantity, draws in [
        (row.return_level(100), sign * today.isf(0.01)),
        (row.annual_quantile(0.1), sign * today.ppf(0.1)),
        (row.endpoint, sign * today.support()[1]),
        (row.exceedance_probability(sign * event, years=3), 1 - today.cdf(event) ** 3),
        (now.return_level(1.5), sign * today.isf(1 / 1.5)),
        (now.probability_ratio(sign * event, then), today.sf(event) / past.sf(event)),
        (now.level_change(100, then), sign * (today.isf(0.01) - past.isf(0.01))),
        (now.level_change(10, then, relative=True), today.isf(0.1) / past.isf(0.1) - 1),
    ]:
        with np.errstate(invalid="ignore"):
            expected = np.quantile(draws, [0.4, 0.5, 0.6], method="hazen")
        assert_allclose(quantity.ppf([0.4, 0.5, 0.6]), expected, rtol=2e-3, atol=1e-4)
    assert_allclose(future.pdf(sign * event), today.pdf(event).mean(), rtol=1e-3)
    drawn = sign * future.rvs(20_000, random_state=0)
    assert stats.kstest(drawn, lambda x: today.cdf(x[:, None]).mean(axis=1)).pvalue > 0.01


def test_the_level_of_a_design_life_has_the_risk_that_it_states():
    model, life = GEVRegressor().fit(*maxima()), np.linspace(0.8, 1.2, 20)
    level = model.predictive_.given(life[:, None]).maximum().isf(0.1)
    safe = np.prod([distribution(model, x).cdf(level) for x in life], axis=0)
    assert_allclose(safe.mean(), 0.9, rtol=1e-4)


def test_an_event_that_the_past_could_not_reach_keeps_a_lower_bound():
    X, y = maxima(shape=-0.35, size=100)
    model = GEVRegressor(form="shift").fit(X, y)
    then, now = (model.predictive_.given([[x]]).maximum() for x in (0, 1))
    share = np.mean(distribution(model, 0).sf(27.5) == 0)
    with pytest.warns(ModelWarning, match=f"cannot reach 27.5 in {share:.0%} of the posterior"):
        low, high = now.probability_ratio(27.5, then).interval()
    assert 10 < low < high == np.inf
    with pytest.warns(ModelWarning, match="cannot either") as caught:
        assert then.probability_ratio(34, now).interval()[1] == 1
    assert "no upper bound" not in str(caught[0].message)


def test_the_level_change_of_peaks_follows_their_scale():
    X = np.random.default_rng(0).uniform(size=(5000, 1))
    y = np.exp(X[:, 0]) * np.random.default_rng(1).exponential(size=5000)
    model = GPDRegressor(threshold=0, observations_per_year=100).fit(X, y)
    then, now = (model.predictive_.given([[x]]).maximum(1) for x in (0, 1))
    change = now.level_change([10, 100], then, relative=True)
    assert_allclose(change.median(), np.expm1(model.coef_[0]), rtol=0.01)
    with pytest.raises(ValueError, match="of the same fit"):
        now.level_change(10, GEVRegressor().fit(*maxima()).predictive_.given([[0]]).maximum())


def test_only_a_prior_that_bounds_the_shape_gives_a_level_a_mean():
    X, y = maxima()
    level = (
        GEVRegressor(priors.Independent(stats.uniform(-0.5, 1)))
        .fit(X, y)
        .posterior_.given([[1]])
        .return_level(100)
    )
    assert_allclose(level.mean(), level.median(), rtol=0.05)
    level = GEVRegressor("flat").fit(X, y).posterior_.given([[1]]).return_level(100)
    assert level.mean() == np.inf


@pytest.mark.parametrize("form", ["shift", "scale", "both", "none"])
@pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")
def test_a_search_finds_the_true_model(form):
    # A model that holds the true one loses to it by little, so one record in three may prefer it.
    candidates = [BayesGEV(), *(GEVRegressor(form=it) for it in ("shift", "scale", "both"))]
    folds, scores = KFold(3, shuffle=True, random_state=0), 0
    for seed in range(3):
        search = GridSearchCV(
            Pipeline([("gev", BayesGEV())]), {"gev": candidates}, cv=folds, refit=False
        )
        scores += search.fit(*maxima(form, 240, seed=seed)).cv_results_["mean_test_score"]
    assert getattr(candidates[scores.argmax()], "form", "none") == form
