from .browsing import contents as contents
from .browsing import describe_theory as describe_theory
from .browsing import theory as theory
from .keywords import compare as compare
from .keywords import factor as factor
from .keywords import fit as fit
from .keywords import propose as propose
from .main_job import run as run
