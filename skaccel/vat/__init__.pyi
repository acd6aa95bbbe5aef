from ._covariates import CovariateEncoder as CovariateEncoder
from ._deep_regressors import ConvTransformerVATRegressor as ConvTransformerVATRegressor
from ._deep_regressors import PerformerVATRegressor as PerformerVATRegressor
from ._ensemble import make_vat_ensemble as make_vat_ensemble
from ._features import GaitSleepFeatures as GaitSleepFeatures
from ._ridge import make_vat_ridge as make_vat_ridge
from ._voting import VATEnsemble as VATEnsemble
