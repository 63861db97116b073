import copy
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import parametrize_with_checks

from skgpd import BayesGPD, ClassicalGPD, RobustnessAnalysis, ShapeLossEstimator, losses, priors
from skgpd.exceptions import ModelWarning
from skgpd.metrics import pinball_scorer
from tests.contract import features_for
from tests.oracle import Oracle
from tests.samples import gpd_sample

REFERENCE = json.loads((Path(__file__).parents[1] / "reference_values.json").read_text())[
    "robustness"
]
LOMAX = (1 - (np.arange(30) + 0.5) / 30) ** (-1 / 0.4) - 1
TWO_PRIORS = {"prior": ["jeffreys", "mdi"]}


def reference_analysis(**params):
    return RobustnessAnalysis(
        BayesGPD(priors.TailIndexGamma(a=0.8, b=9), threshold=0, **params),
        {"prior__a": REFERENCE["prior__a"]},
        quantity="tail_index",
        loss_powers=[int(power) for power in REFERENCE["by_loss_power"]],
    ).fit(LOMAX)


def reference(name):
    return np.array([entry[name] for entry in REFERENCE["by_loss_power"].values()]).T


def test_reference_values():
    analysis = reference_analysis()
    assert_allclose(analysis.estimates_, reference("estimate"), rtol=1e-4)
    assert_allclose(analysis.risks_, reference("risks"), rtol=1e-4)
    assert_allclose(analysis.oscillation_, reference("oscillation"), rtol=1e-4)


def test_sampler_agrees_within_its_error():
    analysis = reference_analysis(inference="mcmc", n_draws=600, n_burn=200, random_state=0)
    powers, estimates = analysis.loss_powers_, analysis.estimates_

    def error_of_mean(model, function):
        """The standard error, from the spread between independent chains."""
        means = function(1 / model.draws_["shape"][..., None]).mean(axis=1)
        return means.std(axis=0, ddof=1) / np.sqrt(len(means))

    error = error_of_mean(
        analysis.estimator_, lambda t: t**powers * (t - estimates) / (t**powers).mean(axis=(0, 1))
    )
    assert (np.abs(estimates - reference("estimate")) < 4 * error).all()
    errors = np.array(
        [
            error_of_mean(model, lambda t: t**powers * (t - estimates) ** 2)
            for model in analysis.candidates_
        ]
    )
    assert (errors < 0.1 * reference("risks")).all()
    assert (np.abs(analysis.risks_ - reference("risks")) < 4 * errors).all()
    error = np.hypot(errors[0], errors[-1])
    assert (np.abs(analysis.oscillation_ - reference("oscillation")) < 4 * error).all()
    assert "sampler's own error" in " ".join(analysis.summary().notes)


def test_best_power_is_chosen_without_units():
    analysis = reference_analysis()
    posterior = analysis.estimator_.posterior_.tail_index
    base_risks = [posterior.risk(losses.WeightedQuadratic(power)) for power in (-1, 0, 1, 2)]
    assert_allclose(analysis.base_risks_, base_risks, rtol=1e-4)
    assert_allclose(analysis.relative_oscillation_, reference("oscillation") / base_risks, 1e-4)
    assert analysis.oscillation_.argmin() == 3
    assert analysis.best_power_ == -1


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_only_the_papers_oscillation_depends_on_units(factor):
    powers = np.array([0, 1, 2.5])
    grid = {"prior__a": np.linspace(0, 2, 6)}
    analysis = RobustnessAnalysis(
        BayesGPD(priors.PowerFamily(), threshold=0), grid, quantity="scale", loss_powers=powers
    )
    x = gpd_sample(60, 0.2)
    plain, moved = copy.copy(analysis).fit(x), analysis.fit(factor * x)
    assert_allclose(moved.oscillation_, plain.oscillation_ * factor ** (powers + 2), rtol=1e-5)
    assert_allclose(moved.relative_oscillation_, plain.relative_oscillation_, rtol=1e-5)
    assert_allclose(moved.minimax_estimates_, factor * plain.minimax_estimates_, rtol=1e-6)


@pytest.mark.parametrize("factor", [1e-9, 0.2, 1e9])
def test_log_prediction_is_free_of_units_at_every_power(factor):
    analysis = RobustnessAnalysis(BayesGPD(), TWO_PRIORS, quantity="prediction", loss_powers=[0, 2])
    x = gpd_sample(600, 0.2)
    plain, moved = copy.copy(analysis).fit(x), analysis.fit(factor * x)
    assert_allclose(moved.estimates_, factor * plain.estimates_, rtol=1e-5)
    assert_allclose(moved.relative_oscillation_, plain.relative_oscillation_, rtol=1e-4)


@pytest.mark.parametrize("quantity", ["scale", "lomax_scale"])
def test_scale_at_several_thresholds_warns(quantity):
    model = BayesGPD(priors.TailIndexGamma(4, 2), threshold=1)
    with pytest.warns(ModelWarning, match="thresholds from 1 to 2.*changes with the threshold"):
        RobustnessAnalysis(model, {"threshold": [2]}, quantity=quantity).fit(gpd_sample(300, 0.4))


def test_negative_quantity_against_the_inverse_gamma_closed_form():
    x, a_values, powers = gpd_sample(25, -0.4), np.array([1.0, 3, 9]), np.array([-1, 0, 1, 2])
    model = ShapeLossEstimator(prior=priors.InverseGamma(3, 1), endpoint=2.5, threshold=0)
    analysis = RobustnessAnalysis(model, {"prior__a": a_values}, loss_powers=powers).fit(x)

    def moment(k):
        a = a_values[:, None] + len(x)
        return (1 - np.log1p(-x / 2.5).sum()) ** k * special.gamma(a - k) / special.gamma(a)

    own = moment(powers + 1) / moment(powers)
    risks = moment(powers + 2) - 2 * own[1] * moment(powers + 1) + own[1] ** 2 * moment(powers)
    assert_allclose(analysis.estimates_, -own[1])
    assert_allclose(analysis.risks_, risks, rtol=1e-6)
    assert_allclose(analysis.estimate_range_, -own[[0, 2]].T)

    trials = np.linspace(own[2], own[0], 20_001)
    worst = (moment(powers) * (trials[:, None] - own) ** 2).max(axis=1)
    assert_allclose(-analysis.minimax_estimates_, trials[worst.argmin(axis=0), range(4)], 1e-4)
    assert_allclose(
        analysis.results_["regret_2"], (moment(powers) * (own - own[1]) ** 2)[:, 3], atol=1e-12
    )


def test_results_make_a_table():
    grid = [{"prior": ["mdi"]}, {"n_exceedances": [30, 40]}]
    analysis = RobustnessAnalysis(BayesGPD(), grid, loss_powers=[0, 2]).fit(gpd_sample(300, 0.2))
    table = pd.DataFrame(analysis.results_)
    assert table["param_prior"].isna().tolist() == [False, True, True]
    assert table["param_n_exceedances"].tolist()[1:] == [30, 40]
    assert_array_equal(table[["risk_0", "risk_2"]], analysis.risks_)
    assert_allclose(
        table["estimate_0"], [it.posterior_.shape.mean() for it in analysis.candidates_]
    )


@pytest.mark.parametrize(
    ("prior", "quantity", "powers", "exists"),
    [
        (priors.TailIndexGamma(0.8, 9), "lomax_scale", [-1, 0], [False, True]),
        (priors.LomaxScaleGamma(1.2, 5), "lomax_scale", [-2, -1, 0], [False, False, True]),
        (priors.PowerFamily(), "shape", [-2, 0, 0.5, 1, 2], [False, True, False, False, True]),
        (priors.PowerFamily(), "prediction", [1, 0], [False, True]),
    ],
)
def test_power_without_a_risk_is_reported_and_never_chosen(prior, quantity, powers, exists):
    analysis = RobustnessAnalysis(
        BayesGPD(prior, threshold=0),
        {"prior__a": np.linspace(0.5, 1.5, 6)},
        quantity=quantity,
        loss_powers=powers,
    ).fit(LOMAX)
    assert_array_equal(analysis.risk_exists_, exists)
    assert_array_equal(analysis.oscillation_ == np.inf, np.logical_not(exists))
    assert_array_equal(analysis.relative_oscillation_ == np.inf, np.logical_not(exists))
    assert_array_equal(np.isfinite(analysis.minimax_estimates_), exists)
    assert exists[powers.index(analysis.best_power_)]
    assert f"no risk for loss power {powers[0]}" in " ".join(analysis.summary().notes)


def test_no_power_with_a_risk_warns_and_still_predicts():
    with pytest.warns(ModelWarning, match="no risk for loss power 0"):
        analysis = RobustnessAnalysis(BayesGPD(), TWO_PRIORS, quantity="tail_index").fit(
            gpd_sample(300, 0.2)
        )
    assert analysis.best_power_ is None
    assert np.isnan(analysis.estimates_).all()
    assert np.isfinite(analysis.predict_range()).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_predictions_are_those_of_separate_fits(sign):
    x = sign * gpd_sample(400, 0.2)
    params = {"quantile": [0.99, 0.999], "tail": "upper" if sign > 0 else "lower"}
    grid = {"prior": ["jeffreys", "mdi"], "n_exceedances": [30, 90]}
    analysis = RobustnessAnalysis(BayesGPD(**params), grid).fit(x)
    base = BayesGPD(**params).fit(x)
    assert_array_equal(analysis.predict(x[:3]), base.predict(x[:3]))
    assert analysis.score(x) == base.score(x)
    assert pinball_scorer()(analysis, x) == pinball_scorer()(base, x)

    fits = [BayesGPD(**params, **each).fit(x) for each in analysis.results_["params"]]
    levels = np.sort([fit.predict()[0] for fit in fits], axis=0)
    assert_allclose(analysis.predict_range(x[:3]), [levels[[0, -1]].T] * 3)
    interval = analysis.predict_interval(coverage=0.8)[0]
    shares = np.array([fit.posterior_.quantile([0.99, 0.999]).cdf(interval.T) for fit in fits])
    assert_allclose([shares[:, 0].max(axis=0), 1 - shares[:, 1].min(axis=0)], 0.1, atol=1e-4)


def test_prediction_is_taken_on_the_log_of_its_excess_over_the_base_threshold():
    x, thresholds = 5 + gpd_sample(200, 0.2), np.array([6, 5.5, 6.5])

    def log_moments(threshold):
        oracle = Oracle(
            x[x > threshold] - threshold, lambda _, s: -np.log(s), (-1, np.inf), cells=(250, 200)
        )
        hazard = np.log(np.mean(x > threshold) / 0.001)

        def log_excess(shape, scale):
            # It is negative only in far corners of the oracle's grid, which have no weight.
            return np.log(np.abs(threshold - 6 + scale * hazard * special.exprel(shape * hazard)))

        return oracle.expect(log_excess), oracle.expect(lambda *both: log_excess(*both) ** 2)

    means, squares = np.transpose([log_moments(threshold) for threshold in thresholds])
    for sign, tail in [(1, "upper"), (-1, "lower")]:
        model = BayesGPD(
            "flat", threshold=6 * sign, quantile=0.999, tail=tail, rate_uncertainty=False
        )
        grid = {"threshold": sign * thresholds}
        analysis = RobustnessAnalysis(model, grid, quantity="prediction").fit(sign * x)
        assert_allclose(analysis.estimates_, sign * (6 + np.exp(means[0])), rtol=1e-4)
        risks = squares - 2 * means[0] * means + means[0] ** 2
        assert_allclose(analysis.risks_[:, 0], risks, rtol=1e-3)


@pytest.mark.parametrize("params", [{"n_exceedances": 40}, {"threshold": "auto"}])
def test_log_prediction_allows_for_the_rate_and_the_choice_of_threshold(params):
    model = BayesGPD(observations_per_year=10, return_period=20, **params)
    analysis = RobustnessAnalysis(model, TWO_PRIORS, quantity="prediction").fit(
        gpd_sample(400, 0.2)
    )
    base = analysis.estimator_
    # From the quantile function, by Gauss–Hermite quadrature in the normal score.
    scores, weights = np.polynomial.hermite_e.hermegauss(8)
    logs = np.log(base.posterior_.return_level(20).ppf(special.ndtr(scores)) - base.threshold_)
    variance = np.cov(logs, aweights=weights, ddof=0)
    assert_allclose(analysis.base_risks_, variance, rtol=2e-3)


def test_summary_compares_the_shift_with_the_interval():
    x, grid = gpd_sample(3000, 0.3), {"prior__a": [2, 4, 20]}
    model = BayesGPD(priors.TailIndexGamma(4, 2), threshold=0)
    for size, verdict in [(15, "prior matters a great deal"), (3000, "prior matters")]:
        analysis = RobustnessAnalysis(model, grid).fit(x[:size])
        summary = analysis.summary(0.8)
        row = summary.table["0.99 quantile"]
        assert_allclose([row["lowest"], row["highest"]], analysis.predict_range()[0])
        ends = analysis.predict_interval(coverage=0.8)[0]
        assert_allclose([row["lowest 10%"], row["highest 90%"]], ends)
        row = summary.table["shape"]
        share = (row["highest"] - row["lowest"]) / (row["90%"] - row["10%"])
        assert f"{share:.0%} of the width of its 80% interval: the {verdict}" in summary.notes[0]
    assert "matters little" in RobustnessAnalysis(BayesGPD(), TWO_PRIORS).fit(x).summary().notes[0]


def test_summary_judges_a_lopsided_interval_on_the_log_scale():
    # The level doubles, yet that is under 1% of an interval that spans four powers of ten.
    assert "on a log scale is 7% of the width" in reference_analysis().summary().notes[1]


def test_summary_does_not_blame_the_prior_for_the_threshold():
    analysis = RobustnessAnalysis(BayesGPD(), {"n_exceedances": [20, 60]}).fit(gpd_sample(300, 0.2))
    assert "prior" not in repr(analysis.summary())


# The checks fit a dozen rows of 0, 1 and 2, which rightly draws warnings.
@pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")
@pytest.mark.filterwarnings("ignore::skgpd.exceptions.DataWarning")
@parametrize_with_checks([RobustnessAnalysis(BayesGPD())])
def test_scikit_learn_check(estimator, check):
    check(estimator)


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("with_y", [False, True])
def test_inside_and_around_a_pipeline(with_y, routing):
    x, weights = gpd_sample(300, 0.2), np.arange(300) % 3
    data = (features_for(x), x) if with_y else (x,)
    repeated = np.random.default_rng(0).permutation(x.repeat(weights))
    expected = RobustnessAnalysis(BayesGPD(), TWO_PRIORS).fit((1 if with_y else 2) * repeated)
    double = FunctionTransformer(lambda X: 2 * X)
    with sklearn.config_context(enable_metadata_routing=routing):
        model, last = BayesGPD(), RobustnessAnalysis(BayesGPD(), TWO_PRIORS)
        if routing:
            model.set_fit_request(sample_weight=True), last.set_fit_request(sample_weight=True)
        grid = {"bayesgpd__prior": TWO_PRIORS["prior"]}
        around = RobustnessAnalysis(make_pipeline(double, model), grid)
        around.fit(*data, sample_weight=weights)
        name = "sample_weight" if routing else "robustnessanalysis__sample_weight"
        inside = make_pipeline(double, last).fit(*data, **{name: weights})
    for analysis in (around, inside[-1]):
        assert_allclose(analysis.risks_, expected.risks_)
        assert_allclose(analysis.predict_range(), expected.predict_range())
    assert_allclose(around.score(*data), inside.score(*data))


def test_search_reaches_the_base_estimator():
    x, grid = gpd_sample(300, 0.2), {"estimator__threshold_quantile": [0.8, 0.9]}
    search = GridSearchCV(RobustnessAnalysis(BayesGPD(), TWO_PRIORS), grid, cv=3).fit(x)
    expected = [cross_val_score(BayesGPD(threshold_quantile=q), x, cv=3).mean() for q in (0.8, 0.9)]
    assert_allclose(search.cv_results_["mean_test_score"], expected)


def test_workers_and_pickles_give_the_same():
    x = gpd_sample(300, 0.2)
    grid = {"prior__a": np.linspace(0, 2, 5), "n_exceedances": [30, 60]}
    model = BayesGPD(priors.PowerFamily())
    serial, parallel = (RobustnessAnalysis(model, grid, n_jobs=n).fit(x) for n in (None, 2))
    for other in (parallel, pickle.loads(pickle.dumps(serial))):
        assert_allclose(other.risks_, serial.risks_)
        assert_allclose(other.predict_interval(), serial.predict_interval())
    assert vars(model.prior) == vars(priors.PowerFamily())


@pytest.mark.parametrize(
    ("params", "error", "message"),
    [
        ({"quantity": "xi"}, ValueError, "quantity must be one of 'shape', 'scale'"),
        *(({"loss_powers": bad}, ValueError, "loss_powers must be") for bad in ([], "0", [np.nan])),
        *(({"loss_powers": bad}, ValueError, "distinct") for bad in ([0, 0], [[0, 1]])),
        *(({"param_grid": bad}, ValueError, "at least one parameter") for bad in ({}, [])),
        ({"param_grid": {"priors": ["mdi"]}}, ValueError, "Invalid parameter 'priors'"),
        ({"param_grid": {"prior": ["mdi", "flta"]}}, ValueError, "candidate.*flta.*must be one of"),
        ({"param_grid": {"threshold": [1, 1e9]}}, ValueError, "candidate.*0 exceedances"),
        ({"param_grid": {"quantile": [0.99, 0.999]}}, ValueError, "different questions"),
        ({"param_grid": {"tail": ["lower"]}}, ValueError, "different questions"),
        ({"estimator": GridSearchCV(BayesGPD(), TWO_PRIORS, cv=2)}, TypeError, "got GridSearchCV"),
        ({"estimator": ClassicalGPD()}, TypeError, "must be a Bayesian one"),
        ({"quantity": "prediction", "estimator__quantile": [0.99, 0.999]}, ValueError, "one level"),
        ({"quantity": "prediction", "estimator__quantile": 0.91}, ValueError, "with probability"),
        ({"quantity": "tail_index"}, ModelWarning, "no risk"),
    ],
)
def test_failed_fit_names_the_cause_and_changes_nothing(params, error, message):
    analysis = RobustnessAnalysis(BayesGPD(), TWO_PRIORS).fit(gpd_sample(300, 0.2))
    before = dict(vars(analysis.set_params(**params)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(error, match=message):
            analysis.fit(gpd_sample(300, 0.2, seed=1))
    assert all(value is before[name] for name, value in vars(analysis).items())


@pytest.mark.parametrize("method", ["predict", "predict_range", "predict_interval", "summary"])
def test_unfitted(method):
    with pytest.raises(NotFittedError):
        getattr(RobustnessAnalysis(BayesGPD()), method)()


def test_the_default_priors_are_stored_without_scipys_own_classes():
    values = np.random.default_rng(0).exponential(size=300)
    analysis = RobustnessAnalysis(BayesGPD()).fit(values)
    stored = pickle.dumps(analysis)
    assert b"scipy.stats._" not in stored
    assert_allclose(pickle.loads(stored).predict_interval(), analysis.predict_interval())
