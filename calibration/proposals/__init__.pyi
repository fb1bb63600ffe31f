from .calculation import propose_rule as propose_rule
from .options import ProposalOptions as ProposalOptions
from .results import Proposal as Proposal
from .rounding import rounded as rounded
