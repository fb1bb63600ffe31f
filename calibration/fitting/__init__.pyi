from .comparison import compare_models as compare_models
from .fit import fit_model as fit_model
from .options import FitOptions as FitOptions
from .results import Comparison as Comparison
from .results import FitResult as FitResult
