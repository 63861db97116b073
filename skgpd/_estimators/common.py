"""What every tail estimator shares, whether or not its tail depends on features."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags

from skgpd._estimators.parameters import check_levels
from skgpd._typing import Array
from skgpd.priors._names import resolve_prior


class LevelEstimator(RegressorMixin, BaseEstimator, ABC):
    """An estimator that predicts quantiles or return levels, and that no failed fit changes."""

    quantile: Any
    return_period: Any

    # The parameters that take a name or an object, each with the way from the one to the other.
    _by_name: ClassVar[dict[str, Callable[[Any], Any]]] = {"prior": resolve_prior}

    def set_params(self, **params: Any) -> Self:
        """Set parameters. A nested one, such as ``prior__shape_min``, also reaches a named prior.

        Parameters
        ----------
        **params : dict
            As for any scikit-learn estimator.

        Returns
        -------
        self
        """
        for name, resolve in self._by_name.items():
            setting = params.get(name, getattr(self, name, None))
            if isinstance(setting, str) and any(key.startswith(f"{name}__") for key in params):
                params[name] = resolve(setting)
        return super().set_params(**params)

    @abstractmethod
    def _fit(self, *args: Any, **kwargs: Any) -> None:
        """Set the fitted attributes of an estimator that has none."""

    def _twin(self, attributes: dict[str, Any]) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__ = attributes
        return twin

    def _fit_whole(self, *data: Any) -> Self:
        """Fit a blank twin, so that an error or a warning turned into one changes nothing here."""
        blank = self._twin({name: value for name, value in vars(self).items() if name[-1] != "_"})
        blank._fit(*data)
        self.__dict__ = blank.__dict__
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = tags.input_tags.sparse = True
        return tags

    def _target(self) -> tuple[str, Array]:
        """Return the name of the quantity that `predict` estimates, and its levels."""
        if self.return_period is not None:
            return "return_level", check_levels("return_period", self.return_period, np.inf)
        return "quantile", check_levels("quantile", self.quantile, 1)
